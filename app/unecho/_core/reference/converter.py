"""Brings bursts of sound to one rate, with no delay and no frame gained or lost.

soxr's streams do not serve: they hold back tens of milliseconds, and give them up only by ending. Here the last few
milliseconds wait for what follows them, and can be had at any moment without ending anything.
"""

import math

import numpy as np
from numpy.typing import NDArray

from unecho._core.reference.polyphase import Polyphase, shared_polyphase

Frames = NDArray[np.float32]


class RateConverter:
    """Frames come out as `(frames, channels)`. No array is changed in place, so `copy.copy` gives a separate one."""

    def __init__(self, to_rate: int, channels: int) -> None:
        self._to_rate = to_rate
        self._nothing = np.empty((0, channels), np.float32)
        self.reset()

    def reset(self) -> None:
        """For after a pause: what comes next starts on a whole frame, out of silence."""
        self._filter: Polyphase | None = None
        self._rows = self._nothing.T
        self._position = 0
        self._owed_frames = 0.0  # what rounding at the changes of rate has left over

    @property
    def is_converting(self) -> bool:
        return self._filter is not None

    @property
    def held_frames(self) -> int:
        return max(math.ceil(self._frames_until(0)), 0)

    def convert(self, samples: Frames, from_rate: int) -> Frames:
        """All that is settled by now, which leaves `held_frames`."""
        samples = samples.reshape(len(samples), self._nothing.shape[1])
        if from_rate == (self._filter.from_rate if self._filter else self._to_rate):
            return self._continue(samples)
        if not len(samples):
            return self._nothing
        return np.concatenate([self._change_rate(from_rate), self._continue(samples)])

    def release(self, frames: int) -> Frames:
        """That many of the held frames, made with a guess at how the sound goes on."""
        if not self._filter or frames <= 0:
            return self._nothing
        # Mirrored through its last point, the sound keeps its value and slope. Silence would add a click.
        last, mirrored = self._rows[:, -1:], self._rows[:, -2 : -2 - self._filter.taps : -1]
        return self._emit(np.concatenate([self._rows, 2 * last - mirrored], axis=1), frames)

    def _continue(self, samples: Frames) -> Frames:
        if not self._filter:
            return samples
        if not np.isfinite(samples).all():
            samples = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
        self._rows = np.ascontiguousarray(np.concatenate([self._rows, samples.T], axis=1))
        return self._emit(self._rows, max(math.ceil(self._frames_until(self._filter.taps // 2)), 0))

    def _change_rate(self, from_rate: int) -> Frames:
        """Returns the end of the sound before."""
        owed_frames = self._owed_frames + self._frames_until(0)
        end = self.release(round(owed_frames))
        self.reset()
        self._owed_frames = owed_frames - len(end)
        if from_rate != self._to_rate:
            self._filter = shared_polyphase(from_rate, self._to_rate)
            self._rows = np.zeros((len(self._rows), self._filter.taps), np.float32)
            self._position = (self._filter.taps - self._filter.past_frames) * self._to_rate
        return end

    def _frames_until(self, before_end_frames: int) -> float:
        """How many output frames lie before the moment that is so many input frames from the end."""
        if not self._filter:
            return 0
        end: int = self._rows.shape[1] - self._filter.past_frames - before_end_frames
        return (end * self._to_rate - self._position) / self._filter.from_rate

    def _emit(self, rows: Frames, frames: int) -> Frames:
        assert self._filter
        out = self._filter.run(np.ascontiguousarray(rows), self._position, frames)
        self._position += frames * self._filter.from_rate
        spent = min(self._position // self._to_rate, self._rows.shape[1] - self._filter.taps)
        self._rows = self._rows[:, spent:].copy()
        self._position -= spent * self._to_rate
        return out
