"""Simulated calls with a known echo, and what to measure on them."""

import numpy as np
from scipy.signal import oaconvolve, stft

from tools.scenes.audio import RATE, at_level, power_db, shipped_speech
from tools.scenes.audio import drifted as drifted
from unecho import EchoCanceller


def speech(seconds, talker="far", rate=RATE):
    return at_level(np.resize(shipped_speech(talker, rate), int(seconds * rate)))


def other_talker(seconds):
    """The two synthetic voices share their excitation, and so correlate. Played backwards, one does not."""
    return speech(seconds, "near")[::-1].copy()


def noise(seconds, dbfs=-26, seed=0, rate=RATE):
    return at_level(np.random.default_rng(seed).standard_normal(int(seconds * rate)), dbfs)


def music(seconds, seed=0):
    """Plucked chords, a new one every 0.4 s."""
    random, time_s = np.random.default_rng(seed), np.arange(int(0.4 * RATE)) / RATE
    harmonics = np.arange(1, 9)[:, None]

    def note(hertz):
        return (np.sin(2 * np.pi * hertz * harmonics * time_s) * np.exp(-3 * harmonics * time_s) / harmonics).sum(0)

    chords = [sum(map(note, 110 * 2 ** (random.integers(30, size=3) / 12))) for _ in range(int(seconds / 0.4) + 1)]
    return at_level(np.concatenate(chords)[: int(seconds * RATE)])


def room(seed=0, delay_ms=40, rate=RATE):
    """A direct sound, and as much again in a tail that dies within 0.2 s."""
    tail = np.random.default_rng([seed, 1]).standard_normal(rate // 5) * np.logspace(0, -3, rate // 5)
    return np.concatenate([np.zeros(round(delay_ms * rate / 1000)), [0.5], 0.5 * tail / np.linalg.norm(tail)])


def echo(played, seed=0, delay_ms=40, rate=RATE):
    return oaconvolve(played, room(seed, delay_ms, rate))[: len(played)].astype(np.float32)


def with_hiss(mic, dbfs=-85):
    return mic + at_level(np.random.default_rng(99).standard_normal(mic.shape), dbfs)


def during(audio, start_s, end_s):
    gated = np.zeros_like(audio)
    span = slice(int(start_s * RATE), int(end_s * RATE))
    gated[span] = audio[span]
    return gated


def switched(before, after, at_s):
    return np.concatenate([before[: int(at_s * RATE)], after[int(at_s * RATE) :]])


def erle(mic, out, start_s, end_s=None, rate=RATE):
    span = slice(int(start_s * rate), end_s and int(end_s * rate))
    return power_db(mic[span]) - power_db(out[span])


def cancel(mic, ref, rate=RATE, suppressor="off", **options):
    """The output, lined up with the microphone, and the canceller."""
    channels = {f"{name}_channels": x.shape[1] for name, x in (("mic", mic), ("ref", ref)) if x.ndim == 2}
    canceller = EchoCanceller(rate, suppressor=suppressor, **channels, **options)
    out = canceller.process(mic, ref)
    late = canceller.latency_samples
    return np.concatenate([out[late:], np.zeros_like(out[:late])]), canceller


def voice_db(near, out, start_s, end_s):
    """The near talker over all that differs from it in the output."""
    return erle(near, out - near, start_s, end_s)


def spectral_voice_db(near, out, start_s, end_s):
    """The same on magnitudes above 90 Hz, which a high-pass leaves alone."""
    span = slice(int(start_s * RATE), int(end_s * RATE))
    wanted, got = (np.abs(stft(audio[span], nperseg=512)[2][3:]) for audio in (near, out))
    return power_db(wanted) - power_db(wanted - got)
