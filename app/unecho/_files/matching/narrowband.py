"""An 8 kHz copy of a recording in a temporary file, for random access in constant memory."""

import copy
import tempfile
import weakref
from collections.abc import Sequence
from typing import Self

import numpy as np
import soxr

from unecho._core.errors import UnechoError
from unecho._files.blocks import Block, mono

RATE = 8000
SILENT_PEAK = 1e-4  # -80 dBFS: above the dither of 16 bits

_STORED = np.dtype(np.float16)
_GAIN = 256  # lifts the quietest sounds to where 16-bit floats are precise
_IN_MEMORY_BYTES = 2**20  # a short recording needs no temporary file


class Narrowband:
    def __init__(self, sample_rate: int, channels: int) -> None:
        self.frames = 0
        self._channels = channels
        self._columns = list(range(channels))
        self._peaks = np.zeros(channels, np.float32)
        self._energies = np.zeros(channels)
        self._resampler = soxr.ResampleStream(sample_rate, RATE, channels, quality="LQ")
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, buffering=0)  # noqa: SIM115
        weakref.finalize(self._peaks, self._file.close)  # once the last copy made by `of` is gone

    @property
    def duration_s(self) -> float:
        return self.frames / RATE

    @property
    def is_silent(self) -> bool:
        return bool(self._peaks[self._columns].max() < SILENT_PEAK)

    @property
    def power(self) -> float:
        return float(self._energies[self._columns].mean()) / max(self.frames, 1)

    def add(self, block: Block, *, last: bool = False) -> None:
        samples = self._resampler.resample_chunk(np.ascontiguousarray(block), last=last)
        np.maximum(self._peaks, [np.abs(column).max(initial=0) for column in samples.T], out=self._peaks)
        self._energies += [np.square(column).sum() for column in samples.T]
        largest = float(np.finfo(_STORED).max)
        unwritten = (samples * _GAIN).clip(-largest, largest).astype(_STORED).tobytes()
        try:
            self._file.seek(self.frames * self._channels * _STORED.itemsize)
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            raise UnechoError(
                f"cannot write a temporary file: {error.strerror}. Make room, or set TMPDIR to another folder."
            ) from error
        self.frames += len(samples)

    def finish(self) -> None:
        self.add(np.zeros((0, self._channels), np.float32), last=True)

    def of(self, columns: Sequence[int]) -> Self:
        """A view of some channels, counted from 0. Call it after `finish`."""
        part = copy.copy(self)
        part._columns = list(columns)
        return part

    def read(self, start: int, frames: int) -> Block:
        """The channels' mean as `(frames,)`, with silence before the start and after the end."""
        signal = np.zeros(frames, np.float32)
        first, end = max(start, 0), min(start + frames, self.frames)
        if first < end:
            frame_bytes = self._channels * _STORED.itemsize
            self._file.seek(first * frame_bytes)
            stored = np.frombuffer(self._file.read((end - first) * frame_bytes), _STORED).reshape(-1, self._channels)
            signal[first - start : end - start] = mono(stored[:, self._columns].astype(np.float32)) / _GAIN
        return signal
