"""Synthetic sounds other than plain speech, each as long as the call."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import istft, lfilter, stft

from tools.scenes.audio import TALK_DBFS, Audio, at_level, filtered
from tools.scenes.simulator import Simulator

_BEAT_S = 0.4
_OPEN_VOWEL_FORMANTS_HZ = ((800, 90), (1200, 110), (2800, 170), (3800, 250))  # centre and bandwidth


def music(sim: Simulator, dbfs: float = TALK_DBFS) -> Audio:
    """Plucked chords over a bass line."""
    time_s, harmonics = sim.time_s[: int(_BEAT_S * sim.rate)], np.arange(1, 9)[:, None]
    envelopes = np.exp(-3 * harmonics * time_s) / harmonics * np.minimum((_BEAT_S - time_s) / 0.01, 1)
    notes = np.array(
        [(np.sin(2 * np.pi * 55 * 2 ** (step / 12) * harmonics * time_s) * envelopes).sum(axis=0) for step in range(38)]
    )
    beats = sim.frames // len(time_s) + 1
    bass, chords = sim.random.integers(12, size=beats), sim.random.integers(12, len(notes), size=(3, beats))
    return at_level((1.5 * notes[bass] + notes[chords].sum(axis=0)).ravel()[: sim.frames], dbfs)


def fan(sim: Simulator, dbfs: float) -> Audio:
    """Rushing air that falls by 6 dB an octave above 300 Hz, and the hum of the blades."""
    air = at_level(lfilter([1], [1, -np.exp(-2 * np.pi * 300 / sim.rate)], sim.noise(0)), 0)
    blades_hz = sim.random.uniform(90, 140)
    return at_level(air + sum(0.3 / k * np.sin(2 * np.pi * k * blades_hz * sim.time_s) for k in (1, 2, 3)), dbfs)


def traffic(sim: Simulator, dbfs: float) -> Audio:
    """A rumble whose level wanders by some 4 dB within seconds."""
    knots_s = np.arange(0, sim.time_s[-1] + 2, 2)
    level_db = np.interp(sim.time_s, knots_s, sim.random.normal(0, 4, len(knots_s)))
    return at_level((filtered(sim.noise(0), "lowpass", 800, sim.rate) + sim.noise(-25)) * 10 ** (level_db / 20), dbfs)


def keyboard(sim: Simulator, dbfs: float) -> Audio:
    """About seven clicks a second, each a burst of noise in a few damped resonances."""
    time_s = sim.time_s[: sim.rate // 20]
    modes = np.sin(2 * np.pi * np.outer(sim.random.uniform(400, 0.4 * sim.rate, 12), time_s)).sum(axis=0)
    starts = sim.random.integers(sim.frames, size=7 * sim.frames // sim.rate)
    hits = sim.silence()
    hits[starts] = sim.random.uniform(0.3, 1, len(starts))
    bursts = sim.convolved(hits, np.exp(-time_s / 0.002)) * sim.noise(0)
    return at_level(bursts + 0.1 * sim.convolved(bursts, modes * np.exp(-time_s / 0.008)), dbfs)


def melody(sim: Simulator, notes_hz: Audio, vibrato: float = 0) -> Audio:
    """A voice-like tone that holds each note for a second. `vibrato` is a share of the pitch."""
    pitch_hz = notes_hz[sim.time_s.astype(int)] * (1 + vibrato * np.sin(2 * np.pi * 5.5 * sim.time_s))
    phase, swell = 2 * np.pi * np.cumsum(pitch_hz) / sim.rate, np.sin(np.pi * (sim.time_s % 1)) ** 0.3
    return at_level(swell * sum(np.sin(k * phase) / k**1.3 for k in range(1, 13)))


def vowel(sim: Simulator, pitch_hz: float) -> Audio:
    """A held "ah", with the jitter and the breath of a real one."""
    pitches_hz = pitch_hz * (1 + 0.006 * at_level(filtered(sim.noise(0), "lowpass", 15, sim.rate), 0))
    phase = 2 * np.pi * np.cumsum(pitches_hz, dtype=np.float64) / sim.rate
    harmonics = range(1, int(0.48 * sim.rate / pitches_hz.max()) + 1)
    sound = at_level(np.sum([np.sin(k * phase) / k for k in harmonics], axis=0)) + sim.noise(-51)
    for centre_hz, bandwidth_hz in _OPEN_VOWEL_FORMANTS_HZ:
        radius = np.exp(-np.pi * bandwidth_hz / sim.rate)
        sound = lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * centre_hz / sim.rate), radius**2], sound)
    return at_level(sound)


def whispered(sim: Simulator, talk: Audio) -> Audio:
    """The same words with no pitch: noise under each frame's linear-prediction envelope."""
    size, order = sim.rate * 32 // 1000, 18
    framing = {"nperseg": size, "noverlap": size * 3 // 4}
    lags = np.fft.irfft(np.abs(stft(lfilter([1, -0.9], 1, talk), **framing)[2]) ** 2, axis=0)[: order + 1].T
    lags *= np.exp(-0.5 * (2 * np.pi * 60 * np.arange(order + 1) / sim.rate) ** 2)  # smooths the harmonics away
    lags[:, 0] = 1.0001 * lags[:, 0] + 1e-16
    predictors = np.array([solve_toeplitz(lag[:-1], lag[1:]) for lag in lags])
    gains = np.sqrt(np.maximum(lags[:, 0] - np.sum(predictors * lags[:, 1:], axis=1), 0))
    envelopes = gains / np.abs(np.fft.rfft(np.insert(-predictors, 0, 1, axis=1), size)).T
    breath = istft(envelopes * stft(sim.noise(TALK_DBFS), **framing)[2], **framing)[1]
    return filtered(breath[: sim.frames], "highpass", 300, sim.rate)
