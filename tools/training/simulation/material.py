"""The recordings that calls are made of."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

Audio: TypeAlias = NDArray[np.floating[Any]]

NARROW_RATE, WIDE_RATE = 16000, 48000
# Speech whose pauses are within 40 dB of it has noise of its own, which the network must not learn to keep.
_NOISY_SHARE = 1e-4


@dataclass(frozen=True)
class Material:
    rate: int
    speech: list[Audio]
    singing: list[Audio]
    noise: list[Audio]
    music: list[Audio]
    rooms: list[Audio]


def amplitude(decibels: Any) -> Any:
    return 10 ** (decibels / 20)


def rms(audio: Audio) -> float:
    return float(np.sqrt(np.dot(audio, audio) / len(audio))) + 1e-9


def at_level(audio: Audio, dbfs: float = 0) -> Audio:
    return audio * float(amplitude(dbfs) / rms(audio))


def sound_files(folder: Path, pattern: str = "*") -> list[Path]:
    paths = sorted(path for path in folder.glob(pattern) if path.suffix.lower() in (".flac", ".ogg", ".wav"))
    if not paths:
        raise SystemExit(f"{folder / pattern} matches no .flac, .ogg or .wav file.")
    return paths


def read_sound(path: Path, rate: int) -> Audio:
    """The first channel, at unit level."""
    audio, file_rate = soundfile.read(path, dtype="float32", always_2d=True)
    return at_level(soxr.resample(audio[:, 0], file_rate, rate))


def without_hiss(speech: Audio, rate: int) -> Audio:
    """A gentle Wiener filter, for a recording that needs one."""
    size = rate * 32 // 1000
    frames = speech[: len(speech) // size * size].reshape(-1, size)
    powers = np.einsum("ij,ij->i", frames, frames)
    quiet = powers <= np.quantile(powers, 0.1)
    if powers[quiet].mean() < _NOISY_SHARE * powers.mean():
        return speech
    window = signal.get_window("hann", size).astype(np.float32)
    hiss = np.mean(np.abs(fft.rfft(frames[quiet] * window / window.sum())) ** 2, axis=0)
    spectra = signal.stft(speech, nperseg=size)[2]
    smooth = ndimage.uniform_filter(np.abs(spectra) ** 2, 3)
    gains = np.maximum(1 - 2.5 * hiss[:, None] / (smooth + 1e-20), 0.06)
    cleaned: Audio = signal.istft(spectra * gains)[1][: len(speech)].astype(np.float32)
    return cleaned
