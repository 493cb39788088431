"""Other voices made from recorded ones by a source-filter model: other pitches, whispers, held vowels and laughter."""

import numpy as np
import soxr
from scipy import ndimage, signal

from tools.training.simulation.material import Audio, at_level
from tools.training.simulation.sources import harmonic_tone
from tools.training.simulation.studio import Studio, convolve

FRAME_S = 0.032
BIN_HZ = 1 / FRAME_S
# Wide enough to bridge the harmonics of most voices.
ENVELOPE_SMOOTHING_HZ = 110
FORMANT_RANGES_HZ = ((270, 850), (850, 2300), (2300, 3000), (3200, 4200), (4300, 5300), (5400, 6500))


def _spectra(studio: Studio, audio: Audio) -> Audio:
    """`(bins, frames)`"""
    size = round(FRAME_S * studio.rate)
    return signal.stft(audio.astype(np.float32), nperseg=size, noverlap=size * 3 // 4)[2]


def _samples(studio: Studio, spectra: Audio) -> Audio:
    size = round(FRAME_S * studio.rate)
    return at_level(signal.istft(spectra, nperseg=size, noverlap=size * 3 // 4)[1].astype(np.float32))


def _envelope(spectra: Audio, smoothing_hz: float = ENVELOPE_SMOOTHING_HZ) -> Audio:
    return np.sqrt(ndimage.gaussian_filter1d(np.square(np.abs(spectra)), smoothing_hz / BIN_HZ, axis=0) + 1e-12)


def _warped(envelope: Audio, ratio: float) -> Audio:
    """With the formants at `ratio` times their frequencies."""
    return envelope[np.minimum(np.rint(np.arange(len(envelope)) / ratio).astype(int), len(envelope) - 1)]


def _talk(studio: Studio) -> Audio:
    return studio.stretch_of([studio.pick(studio.material.speech)])


def other_pitch(studio: Studio) -> Audio:
    """Pitch and speed change together, and the formants by another ratio."""
    ratio = studio.log_between(0.72, 1.35)
    spectra = _spectra(studio, soxr.resample(_talk(studio), studio.rate * ratio, studio.rate, "MQ"))
    envelope = _envelope(spectra, 1.5 * ENVELOPE_SMOOTHING_HZ)
    return _samples(
        studio, spectra * np.minimum(_warped(envelope, studio.log_between(0.9, 1.12) / ratio) / envelope, 5)
    )


def whisper(studio: Studio) -> Audio:
    """Noise under the envelope of speech. The formants rise a little, and the lowest frequencies are missing."""
    envelope = _envelope(_spectra(studio, _talk(studio)), studio.between(80, 170))
    envelope = _warped(envelope, studio.between(1, 1.15)) ** studio.between(0.85, 1)
    breath = _samples(studio, envelope * _spectra(studio, studio.white()))
    return at_level(convolve(breath, studio.colour(2, studio.between(200, 700), tilt_db=studio.between(1, 7))))


def _vocal_tract(studio: Studio, source: Audio) -> Audio:
    """Four to six resonances, each within the range of its formant."""
    scale = studio.log_between(0.9, 1.2)
    for low_hz, high_hz in FORMANT_RANGES_HZ[: studio.random.integers(4, 7)]:
        radius = np.exp(-np.pi * studio.between(1, 2.2) * (40 + low_hz / 30) / studio.rate)
        radians = 2 * np.pi * scale * studio.between(low_hz, high_hz) / studio.rate
        source = signal.lfilter([1], [1, -2 * radius * np.cos(radians), radius**2], source)
    return at_level(source).astype(np.float32)


def _vowel(studio: Studio, pitch_hz: Audio, breath: float) -> Audio:
    harmonics = int(min(0.47 * studio.rate, 7500) / pitch_hz.max())
    pulses = harmonic_tone(studio, pitch_hz, harmonics, studio.between(0.7, 1.6), spread=0.15)
    return _vocal_tract(studio, pulses + breath * studio.white())


def held_vowel(studio: Studio) -> Audio:
    """Between two stretches of speech. Unlike a machine's hum it has formants, and its pitch is never still."""
    jitter = studio.log_between(0.002, 0.012) * studio.wander(studio.log_between(0.02, 0.1))
    drift = studio.log_between(0.002, 0.04) * studio.wander(1)
    pitch_hz = studio.log_between(80, 330) * np.exp(jitter + drift)
    sound = _vowel(studio, pitch_hz, studio.gain_between(-45, -18)) * np.exp(
        studio.between(0, 0.2) * studio.wander(0.4)
    )
    holding = studio.turns(talk_s=4, pause_s=1.5)
    return at_level(sound * holding * studio.gain_between(-6, 5) + _talk(studio) * (1 - holding))


def laughter(studio: Studio) -> Audio:
    """Bouts of breathy syllables, about five a second, whose pitch and level fall."""
    time_s = np.arange(studio.frames, dtype=np.float32) / studio.rate
    bout_s = studio.between(1.2, 3)
    bout, syllable = time_s % bout_s / bout_s, (studio.between(4, 6.5) * time_s + 0.08 * studio.wander(0.3)) % 1
    pitch_hz = studio.log_between(160, 480) * np.exp(0.1 * studio.wander(0.2) - 0.35 * bout - 0.25 * syllable)
    voiced = np.sin(np.pi * np.minimum(syllable / studio.between(0.35, 0.7), 1)) ** 2
    breath = _vocal_tract(studio, studio.white()) * np.sin(np.pi * syllable) * studio.gain_between(-26, -8)
    sound = (_vowel(studio, pitch_hz, studio.gain_between(-30, -8)) * voiced + breath) * np.exp(-1.5 * bout)
    laughing = studio.turns(talk_s=2, pause_s=2)
    return at_level(at_level(sound * np.clip(40 * (0.8 - bout), 0, 1)) * laughing + _talk(studio) * (1 - laughing))
