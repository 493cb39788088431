"""Refines a lag that is known to a hop by GCC-PHAT, and tells from the reverberation which signal is the echo."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unecho._files.matching.flux import HOP, HOP_S, STEP
from unecho._files.matching.narrowband import RATE, Narrowband
from unecho._files.matching.tracker import Detection

_WINDOW = np.hanning(STEP)
_BAND_HZ = (200, 3600)
_OVERSAMPLING = 8  # of the correlation: 64 kHz, which resolves a frame at 48 kHz
_LAG_ERROR_S = 3 * HOP_S  # how far a tracked lag may be from the true one
_REVERB_S = (0.002, 0.1)  # after the direct sound, where a room's reflections are
_FLOOR_S = 0.25  # from the direct sound, where there is only noise


@dataclass(frozen=True)
class Response:
    """An echo path with its spectrum flattened, so that neither the talker nor the level counts."""

    spectrum: NDArray[np.complex128]
    around_s: float

    @property
    def lag_s(self) -> float:
        """The lag of the strongest peak."""
        return self.around_s + _peak(self.spectrum, 0, _LAG_ERROR_S)[0]

    @property
    def in_phase_share(self) -> float:
        """From 0 to 1: how much of it lies exactly at `around_s`."""
        return float(abs(self.spectrum.real.sum()) / (np.abs(self.spectrum).sum() + 1e-12))

    @property
    def reverb_db(self) -> float:
        """The energy after the strongest peak over that before it.

        Reverberation follows a sound and never precedes it, so this is negative where the two signals are swapped.
        """
        before, after, _ = self._energies
        return float(10 * np.log10(after / before))

    @property
    def reverb_share(self) -> float:
        """The share of the energy that is reverberation, on either side of the strongest peak."""
        before, after, whole = self._energies
        return (before + after) / whole

    @cached_property
    def _energies(self) -> tuple[float, float, float]:
        """The energy before the strongest peak, that after it, and the total."""
        powers = np.roll(np.square(np.fft.irfft(self.spectrum)), -round((self.lag_s - self.around_s) * RATE))
        reverb = np.arange(*(round(time_s * RATE) for time_s in _REVERB_S))
        return float(powers[-reverb].sum() + 1e-12), float(powers[reverb].sum() + 1e-12), float(powers.sum() + 1e-12)


def measure_response(mic: Narrowband, ref: Narrowband, detections: Sequence[Detection]) -> Response:
    """Averages over detections, which have to be close together since drift smears the response."""
    lag = detections[0].lag_hops * HOP
    spectrum = np.zeros(STEP // 2 + 1, np.complex128)
    for start in (detection.step * STEP + shift for detection in detections for shift in (-STEP // 4, STEP // 4)):
        heard, played = mic.read(start, STEP), ref.read(start - lag, STEP)
        cross = np.fft.rfft(heard * _WINDOW) * np.fft.rfft(played * _WINDOW).conj()
        spectrum += cross / (np.abs(cross) + 1e-20)
    frequencies = np.fft.rfftfreq(STEP, 1 / RATE)
    return Response(spectrum * ((_BAND_HZ[0] < frequencies) & (frequencies < _BAND_HZ[1])), lag / RATE)


def jump_s(before: Response, after: Response) -> float:
    """By how much the whole path has moved. It is 0 where only another of its parts has become the strongest."""
    both, tracked_s = after.spectrum * before.spectrum.conj(), after.around_s - before.around_s
    moved = _peak(both, 0, _LAG_ERROR_S)
    if abs(tracked_s) < _FLOOR_S and _peak(both, -tracked_s, HOP_S / 4)[1] >= moved[1]:
        return 0
    return tracked_s + moved[0]


def _peak(spectrum: NDArray[np.complex128], around_s: float, reach_s: float) -> tuple[float, float]:
    """The time and the height of the strongest peak within `reach_s` of `around_s`."""
    fine_rate = _OVERSAMPLING * RATE
    lags = np.arange(round((around_s - reach_s) * fine_rate), round((around_s + reach_s) * fine_rate) + 1)
    heights = np.abs(np.fft.irfft(spectrum, _OVERSAMPLING * STEP)[lags])
    return float(lags[np.argmax(heights)] / fine_rate), float(heights.max())
