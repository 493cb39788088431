"""The low-pass filter that takes sound from one rate to another."""

import math
from functools import lru_cache

import numpy as np

from unecho._native import ffi, lib

# Together: flat to 91% of the lower Nyquist frequency, and 70 dB down from there on. It looks 3 ms ahead at 16 kHz.
_REACH_FRAMES = 48  # to each side, at the lower rate
_KAISER_BETA = 7
_CUTOFF = 0.955
# Every usual pair of rates needs fewer. For the others, the nearest phase is wrong by less than −55 dB.
_MAX_PHASES = 1024


class Polyphase:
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


shared_polyphase = lru_cache(maxsize=16)(Polyphase)
