"""A room's impulse response, as a sweep measures it, and the figures that it yields.

Delay and drift come from the sweeps and not from the canceller, since the check has to explain a canceller that fails.
"""

import numpy as np
from numpy.typing import NDArray

from unecho._check.probe import MAX_DELAY_S, RING_S, Probe, Signal

_EDGE_HZ = 400  # of the band's taper: a sharper edge would ring like a room
_LEAD_S = 0.01  # kept before a delay of zero, for the band's own ringing
_DIRECT_S = 0.005  # the direct sound is over by then, and is no part of the reverberation
_SMOOTHING_S = 0.01
_ECHO_OVER_NOISE_DB = 22  # noise alone peaks about 13 dB above its mean
_FIT_DB = (-3, -23)  # ISO 3382's T20, started earlier because the direct sound is already left out
_MIN_DECAY_DB = 20  # with less above the noise, a slope would be a guess


class Response:
    """Within the sweep's band, scaled so that a wire would have an energy of 1."""

    def __init__(self, probe: Probe, recording: Signal) -> None:
        """`recording` starts when the sweep does."""
        self._probe = probe
        self._taps = _deconvolve(probe, recording)
        self._powers = np.square(self._taps)
        self._peak = int(np.argmax(self._powers[: probe.frames(2 * _LEAD_S + MAX_DELAY_S)]))
        last = self._powers[self._peak + probe.frames(0.8 * RING_S) : self._peak + probe.frames(RING_S)]
        self._noise = float(last.mean()) + 1e-20

    @property
    def has_echo(self) -> bool:
        # Against the median too, since a recording may end before the noise's place in the response.
        floor = max(self._noise, float(np.median(self._powers)))
        return bool(self._powers[self._peak] > floor * 10 ** (_ECHO_OVER_NOISE_DB / 10))

    @property
    def delay_s(self) -> float:
        return max(self._peak / self._probe.sample_rate - _LEAD_S, 0)

    def level_db(self) -> float:
        start = max(self._peak - self._probe.frames(10 * _LEAD_S), 0)  # a reflection may be the strongest part
        return float(10 * np.log10(max((self._powers[start : self._end()] - self._noise).sum(), 1e-20)))

    def reverberation_s(self) -> float | None:
        """The time to decay by 60 dB, from Schroeder's backward integral; None if noise hides the decay."""
        tail = self._powers[self._peak + self._probe.frames(_DIRECT_S) : self._end()]
        smoothing = self._probe.frames(_SMOOTHING_S)
        if len(tail) < smoothing or tail[: 2 * smoothing].mean() < self._noise * 10 ** (_MIN_DECAY_DB / 10):
            return None
        remaining = np.cumsum((tail - self._noise)[::-1])[::-1].clip(1e-20)
        decay_db = 10 * np.log10(remaining / remaining[0])
        fitted = np.flatnonzero((decay_db <= _FIT_DB[0]) & (decay_db >= _FIT_DB[1]))
        slope = np.polyfit(fitted / self._probe.sample_rate, decay_db[fitted], 1)[0] if len(fitted) > 1 else 0
        return float(-60 / slope) if slope < 0 else None

    def shift_s(self, later: "Response") -> float:
        """How much longer the delay is in `later`, to a fraction of a frame."""
        correlation = cross_correlation(later._taps, self._taps)
        lag = int(np.argmax(np.fft.fftshift(correlation))) - len(correlation) // 2
        near, fine = lag + np.arange(-32, 33), lag + np.linspace(-1, 1, 201)
        return float(fine[np.argmax(np.sinc(fine[:, None] - near) @ correlation[near])]) / self._probe.sample_rate

    def _end(self) -> int:
        """Where the response sinks into the noise."""
        smoothing = self._probe.frames(_SMOOTHING_S)
        starts = range(self._peak + smoothing, self._peak + self._probe.frames(RING_S), smoothing)
        return next((at for at in starts if self._powers[at : at + 3 * smoothing].mean() < 2 * self._noise), starts[-1])


def cross_correlation(later: NDArray[np.floating], earlier: NDArray[np.floating]) -> NDArray[np.floating]:
    """Indexed by the lag of `later`, in frames. Negative lags count from the end."""
    size = 1 << (len(later) + len(earlier)).bit_length()
    return np.fft.irfft(np.fft.rfft(later, size) * np.fft.rfft(earlier, size).conj())


def _deconvolve(probe: Probe, recording: Signal) -> NDArray[np.float64]:
    taps = probe.frames(2 * _LEAD_S + MAX_DELAY_S + RING_S)
    size = 1 << (2 * len(probe.sweep) + taps).bit_length()
    frequencies = np.fft.rfftfreq(size, 1 / probe.sample_rate)
    low, high = probe.band_hz
    band = np.sin(np.pi / 2 * (np.minimum(frequencies - low, high - frequencies) / _EDGE_HZ).clip(0, 1)) ** 2
    sweep = np.fft.rfft(probe.sweep.astype(np.float64), size)
    inverse = band * sweep.conj() / (np.square(np.abs(sweep)) + 1e-6 * np.abs(sweep).max() ** 2)
    response = np.fft.irfft(np.fft.rfft(recording[: len(probe.sweep) + taps].astype(np.float64), size) * inverse)
    return np.roll(response, probe.frames(_LEAD_S))[:taps] / np.linalg.norm(np.fft.irfft(sweep * inverse))
