"""Resamples bursts of reference to the microphone's rate, with no delay and no frame gained or lost.

Files and recordings go through soxr. Its streams do not serve here: they hold back tens of milliseconds, and release
them only when the stream ends. This one holds back 3 ms at 16 kHz, and can release them at any moment and go on.
The filter is designed here, and native/bank/rate_converter.c runs it.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unecho._core.samples import FORMATS, Samples, to_float32
from unecho._native import ffi, lib

Frames = NDArray[np.float32]

# Together: flat to 91% of the lower Nyquist frequency, and 70 dB down from there on. It looks 3 ms ahead at 16 kHz.
_REACH_FRAMES = 48  # to each side, at the lower rate
_KAISER_BETA = 7
_CUTOFF = 0.955
# Every usual pair of rates needs fewer. For the others, the nearest phase is wrong by less than −55 dB.
_MAX_PHASES = 1024


class _Polyphase:
    """The low-pass filter for one pair of rates."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        stretch = max(from_rate / to_rate, 1)
        taps = lib.UE_POLYPHASE_LANES * math.ceil(2 * _REACH_FRAMES * stretch / lib.UE_POLYPHASE_LANES)
        phases = min(to_rate // math.gcd(from_rate, to_rate), math.ceil(_MAX_PHASES / stretch))
        past_frames = taps // 2 - 1  # of the taps, before the output frame's own moment
        distances = np.arange(taps) - past_frames - np.arange(phases + 1)[:, np.newaxis] / phases
        window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (2 * distances / taps) ** 2, 0)))
        weights = window * np.sinc(_CUTOFF * distances / stretch)
        self._weights = ffi.from_buffer("float[]", (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))
        self.fields = (self._weights, phases, taps, from_rate, to_rate)
        """Those of a `UePolyphase`, which is valid while this object lives."""
        self.taps, self.first_position = taps, (taps - past_frames) * to_rate


_shared_polyphase = lru_cache(maxsize=16)(_Polyphase)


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
        """The output frames whose input has all arrived. The rest are `held_frames`."""
        if not len(samples):
            return self._empty(0)
        if from_rate == self._from_rate:
            return self._continue(samples)
        return np.concatenate([self._change_rate(from_rate), self._continue(samples)])

    def release(self, frames: int) -> Frames:
        """Flushes that many held frames, extrapolating the input that they lack."""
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
        """Returns the flushed end of the sound at the old rate."""
        owed_frames = self._owed_frames + (lib.ue_converter_held_frames(self._native) if self._native else 0)
        end = self.release(round(owed_frames))
        self.reset()
        self._from_rate, self._owed_frames = from_rate, owed_frames - len(end)
        if from_rate != self._to_rate:
            self._start(_shared_polyphase(from_rate, self._to_rate))
        return end

    def _start(self, polyphase: _Polyphase) -> None:
        rows = ffi.new("float[]", 2 * polyphase.taps * self._channels)
        self._native = ffi.new("UeConverter *", (polyphase.fields, self._channels, rows, polyphase.first_position))
        self._kept_alive = polyphase, rows

    def _empty(self, frames: int) -> Frames:
        return np.empty((frames, self._channels), np.float32)
