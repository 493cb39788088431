"""The recordings that calls are made of."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

Audio: TypeAlias = NDArray[np.floating[Any]]

NARROW_RATE, WIDE_RATE = 16000, 48000
# One file in this many is kept out of training, for the validation calls.
_HELD_OUT_EVERY = 12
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

    @classmethod
    def read(cls, folder: Path) -> tuple[Self, Self]:
        """At NARROW_RATE and at WIDE_RATE."""
        wide_speech = [_without_hiss(audio, WIDE_RATE) for audio in _read(folder / "speech48", WIDE_RATE)]
        speech = [_without_hiss(audio, NARROW_RATE) for audio in _read(folder / "speech", NARROW_RATE)]
        singing = _read(folder / "speech", WIDE_RATE, "singing*")
        wide = [wide_speech, singing, *(_read(folder / name, WIDE_RATE) for name in ("noise", "music", "rirs"))]
        narrow = [[soxr.resample(audio, WIDE_RATE, NARROW_RATE) for audio in files] for files in wide]
        return cls(NARROW_RATE, speech + narrow[0], *narrow[1:]), cls(WIDE_RATE, *wide)

    def part(self, *, held_out: bool) -> Self:
        def chosen(files: list[Audio]) -> list[Audio]:
            return [audio for index, audio in enumerate(files) if (index % _HELD_OUT_EVERY == 1) == held_out]

        return type(self)(
            self.rate, chosen(self.speech), self.singing, chosen(self.noise), chosen(self.music), chosen(self.rooms)
        )


def amplitude(decibels: Any) -> Any:
    return 10 ** (decibels / 20)


def rms(audio: Audio) -> float:
    return float(np.sqrt(np.dot(audio, audio) / len(audio))) + 1e-9


def at_level(audio: Audio, dbfs: float = 0) -> Audio:
    return audio * float(amplitude(dbfs) / rms(audio))


def _read(folder: Path, rate: int, pattern: str = "*") -> list[Audio]:
    paths = sorted(path for path in folder.glob(pattern) if path.suffix.lower() in (".flac", ".ogg", ".wav"))
    if not paths:
        raise SystemExit(f"{folder / pattern} matches no .flac, .ogg or .wav file.")
    files = (soundfile.read(path, dtype="float32", always_2d=True) for path in paths)
    return [at_level(soxr.resample(audio[:, 0], file_rate, rate)) for audio, file_rate in files]


def _without_hiss(speech: Audio, rate: int) -> Audio:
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
