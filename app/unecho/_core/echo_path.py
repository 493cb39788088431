"""A copy of the learned echo path, and the ways to look at it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.sparseness import sparseness

# The bands of a full-band filter's heat map, as wide as those of the subband filters.
_BAND_HZ = 125
# Computing the sparseness costs as much as cancelling 0.1 s. For callers that ask more often it is cached.
_OFTEN_S, _RENEWAL_S = 0.1, 2


@dataclass(frozen=True)
class EchoPath:
    """From one loudspeaker to one microphone: real `(taps,)`, or complex `(bands, taps)` with taps a hop apart."""

    taps: NDArray[Any]
    delay_frames: float
    sample_rate: int

    @classmethod
    def from_native(cls, layout: Any, floats: NDArray[np.float32], sample_rate: int) -> Self:
        """Reads what ue_canceller_copy_path wrote; `floats` can be reused afterwards."""
        taps: NDArray[Any] = floats[: layout.taps]
        if layout.bands:
            taps = floats[: 2 * layout.bands * layout.taps].view(np.complex64).reshape(layout.bands, layout.taps)
        return cls(taps.copy(), layout.delay_frames, sample_rate)

    @property
    def start_frames(self) -> int:
        """The delay from the reference to the filter's first tap. It is below zero where the filter looks ahead."""
        return math.floor(self.delay_frames)

    def window(self) -> NDArray[np.float32]:
        """The impulse response over the filter's span."""
        return self._window

    def impulse_response(self) -> NDArray[np.float32]:
        """With the delay in front, so that convolving the reference with it gives the echo."""
        start = self.start_frames
        return np.pad(self.window()[max(-start, 0) :], (max(start, 0), 0))

    def band_magnitudes(self) -> NDArray[np.float32]:
        """`(bands, taps)` over the filter's span, from 0 Hz to half the sample rate."""
        taps = self.taps
        if taps.ndim == 1:
            hop = self.sample_rate // (2 * _BAND_HZ)
            frames = np.lib.stride_tricks.sliding_window_view(np.pad(taps, hop), 2 * hop)[:-hop:hop]
            taps = np.fft.rfft(frames * np.hanning(2 * hop))[:, :hop].T
        magnitudes: NDArray[np.float32] = np.abs(taps).astype(np.float32)
        return magnitudes

    def sparseness(self) -> float:
        return sparseness(self.window())

    @cached_property
    def _window(self) -> NDArray[np.float32]:
        spectrum = np.fft.rfft(self.taps, 2 * len(self.taps)) if self.taps.ndim == 1 else self._joined_bands()
        radians = np.linspace(0, np.pi * (self.delay_frames % 1), len(spectrum), dtype=np.float32)
        return np.fft.irfft(spectrum * (np.cos(radians) - 1j * np.sin(radians)))[: self.taps.size].astype(np.float32)

    def _joined_bands(self) -> NDArray[np.complexfloating[Any, Any]]:
        """A band's filter equals the path's frequency response within that band, so the pieces join up."""
        bands, taps = self.taps.shape
        padded = _quick_fft_size(taps)
        # Unless it is asked to scale, numpy transforms in double precision.
        halves = np.fft.fft(self.taps * (2 * padded), 2 * padded, norm="forward").reshape(bands, 2, padded)
        own = halves[np.arange(bands), np.arange(bands) % 2]  # at one value a hop, odd bands alias to the upper half
        return np.append(own, own.dtype.type(0))


class SparsenessGauge:
    """Caches the sparseness, which would cost more than the canceller if computed for every block."""

    def __init__(self, sample_rate: int) -> None:
        self._often_frames, self._renewal_frames = int(_OFTEN_S * sample_rate), _RENEWAL_S * sample_rate
        self._asked_at = self._renewed_at = -math.inf
        self._value = 0.0

    def read(self, now_frames: int, present_path: Callable[[], EchoPath]) -> float:
        if now_frames - self._asked_at >= self._often_frames or now_frames - self._renewed_at >= self._renewal_frames:
            self._value, self._renewed_at = present_path().sparseness(), now_frames
        self._asked_at = now_frames
        return self._value


def _quick_fft_size(min_size: int) -> int:
    """The next size that has no prime factors but 2 and 3."""
    return min(threes << ((min_size - 1) // threes).bit_length() for threes in (1, 3, 9, 27))
