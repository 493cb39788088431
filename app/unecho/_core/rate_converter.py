"""Brings bursts of sound to one rate, with no delay and no frame gained or lost.

soxr's streams do not serve: they hold back tens of milliseconds, and give them up only by ending. Here the last few
milliseconds wait for what follows them, and can be had at any moment without ending anything.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unecho._core.polyphase import Polyphase, shared_polyphase
from unecho._core.samples import FORMATS, Samples, to_float32
from unecho._native import ffi, lib

Frames = NDArray[np.float32]


class RateConverter:
    """Takes what `checked_samples` returns. Frames come out as `(frames, channels)`."""

    def __init__(self, to_rate: int, channels: int) -> None:
        self._to_rate, self._channels = to_rate, channels
        self.reset()

    def reset(self) -> None:
        """For after a pause: what comes next starts on a whole frame, out of silence."""
        self._from_rate = self._to_rate
        self._native: Any = None
        self._owed_frames = 0.0  # what rounding at the changes of rate has left over

    @property
    def is_converting(self) -> bool:
        return self._native is not None

    @property
    def held_frames(self) -> int:
        return max(math.ceil(lib.ue_converter_held_frames(self._native)), 0) if self._native else 0

    def convert(self, samples: Samples, from_rate: int) -> Frames:
        """All that is settled by now, which leaves `held_frames`."""
        if not len(samples):
            return self._empty(0)
        if from_rate == self._from_rate:
            return self._continue(samples)
        return np.concatenate([self._change_rate(from_rate), self._continue(samples)])

    def release(self, frames: int) -> Frames:
        """That many of the held frames, made with a guess at how the sound goes on."""
        if not self._native or frames <= 0:
            return self._empty(0)
        out = self._empty(frames)
        lib.ue_converter_release(self._native, ffi.from_buffer("float[]", out), frames)
        return out

    def _continue(self, samples: Samples) -> Frames:
        frames = len(samples)
        if not self._native:
            return to_float32(samples).reshape(frames, self._channels)
        out = self._empty(lib.ue_converter_settled_frames(self._native, frames))
        lib.ue_converter_feed(
            self._native, samples.tobytes(), FORMATS[samples.dtype], frames, ffi.from_buffer("float[]", out)
        )
        return out

    def _change_rate(self, from_rate: int) -> Frames:
        """Returns the end of the sound before."""
        owed_frames = self._owed_frames + (lib.ue_converter_held_frames(self._native) if self._native else 0)
        end = self.release(round(owed_frames))
        self.reset()
        self._from_rate, self._owed_frames = from_rate, owed_frames - len(end)
        if from_rate != self._to_rate:
            self._start(shared_polyphase(from_rate, self._to_rate))
        return end

    def _start(self, polyphase: Polyphase) -> None:
        rows = ffi.new("float[]", 2 * polyphase.taps * self._channels)
        self._native = ffi.new("UeConverter *", (polyphase.fields, self._channels, rows, polyphase.first_position))
        self._kept_alive = polyphase, rows

    def _empty(self, frames: int) -> Frames:
        return np.empty((frames, self._channels), np.float32)
