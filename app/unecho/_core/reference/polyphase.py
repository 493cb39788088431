"""The low-pass filter that takes sound from one rate to another."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from unecho._native import ffi, lib

# Together: flat to 91% of the lower Nyquist frequency, and 70 dB down from there on. It looks 3 ms ahead at 16 kHz.
_REACH_FRAMES = 48  # to each side, at the lower rate
_KAISER_BETA = 7
_CUTOFF = 0.955
# Every usual pair of rates needs fewer. For the others, the nearest phase is wrong by less than −55 dB.
_MOST_PHASES = 1024


class Polyphase:
    """Positions count input frames times `to_rate`, which makes them whole numbers."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self.from_rate, self.to_rate = from_rate, to_rate
        stretch = max(from_rate / to_rate, 1)
        self.taps: int = lib.UE_POLYPHASE_LANES * math.ceil(2 * _REACH_FRAMES * stretch / lib.UE_POLYPHASE_LANES)
        self.past_frames = self.taps // 2 - 1
        """How many of the taps lie before the output frame's own moment."""
        phases = min(to_rate // math.gcd(from_rate, to_rate), math.ceil(_MOST_PHASES / stretch))
        distances = np.arange(self.taps) - self.past_frames - np.arange(phases + 1)[:, np.newaxis] / phases
        window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (2 * distances / self.taps) ** 2, 0)))
        weights = window * np.sinc(_CUTOFF * distances / stretch)
        self._weights = ffi.from_buffer("float[]", (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))
        self._native = ffi.new("UePolyphase *", (self._weights, phases, self.taps, from_rate, to_rate))

    def run(self, rows: NDArray[np.float32], position: int, frames: int) -> NDArray[np.float32]:
        """`(frames, channels)`, from a row for each channel. The first frame's taps begin at `position`."""
        assert not frames or (position + (frames - 1) * self.from_rate) // self.to_rate + self.taps <= rows.shape[1]
        out = np.empty((frames, len(rows)), np.float32)
        first = ffi.from_buffer("float[]", out)
        for channel in range(len(rows) if frames else 0):
            row = ffi.from_buffer("float[]", rows[channel])
            lib.ue_polyphase_run(self._native, row, position, first + channel, frames, len(rows))
        return out


shared_polyphase = lru_cache(maxsize=16)(Polyphase)
