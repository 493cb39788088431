"""The sounds of the simulated call."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unecho._core.assets import asset_path
from unecho._core.errors import UnechoError
from unecho._files.clip import read_clip

FAR_ENDS = ("speech", "noise")

_NOISE_RMS = 0.06  # as loud as the speech
_NOISE_S = 20  # far longer than any delay, so that its repetition is no second echo
_MAX_FILE_S = 300  # it is held in memory
_SPECTRUM_FRAMES = 512
_EXCITED_RANGE_DB = 35  # a filter learns next to nothing where the far end is weaker than this


class Loop:
    """A sound that repeats without end."""

    def __init__(self, samples: NDArray[np.float32]) -> None:
        self._samples = samples
        self._position = 0
        frames = np.resize(samples, (min(len(samples) // _SPECTRUM_FRAMES + 1, 4096), _SPECTRUM_FRAMES))
        self._powers = np.square(np.abs(np.fft.rfft(frames * np.hanning(_SPECTRUM_FRAMES)))).mean(axis=0)

    def read(self, frames: int) -> NDArray[np.float32]:
        block = self._samples.take(np.arange(self._position, self._position + frames), mode="wrap")
        self._position = (self._position + frames) % len(self._samples)
        return block

    def excited(self, frequencies: NDArray[np.floating]) -> NDArray[np.bool_]:
        """Which of these frequencies, in cycles a frame, this sound fills."""
        powers = np.interp(frequencies, np.fft.rfftfreq(_SPECTRUM_FRAMES), self._powers)
        return np.asarray(powers >= powers.max() * 10 ** (-_EXCITED_RANGE_DB / 10))


def make_far_end(far_end: str | Path, sample_rate: int, seed: int) -> Loop:
    if far_end == "noise":
        return Loop(_NOISE_RMS * np.random.default_rng(seed).standard_normal(_NOISE_S * sample_rate, np.float32))
    return _file_loop(far_end if isinstance(far_end, Path) else asset_path("speech_far.flac"), sample_rate)


def make_near_talker(sample_rate: int) -> Loop:
    return _file_loop(asset_path("speech_near.flac"), sample_rate)


def _file_loop(path: Path, sample_rate: int) -> Loop:
    samples = read_clip(path, sample_rate, _MAX_FILE_S).mean(axis=1)
    if not len(samples):
        raise UnechoError(f'"{path}" holds no sound. Choose another file.')
    return Loop(samples.clip(-1, 1))
