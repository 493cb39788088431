"""Scores a step of the microphone against minutes of the reference."""

import numpy as np
from numpy.typing import NDArray

from unecho._files.blocks import Block
from unecho._files.matching.flux import BINS, STEP_HOPS, flux_at
from unecho._files.matching.narrowband import Narrowband

Spectra = NDArray[np.complex64]


class Scorer:
    """Correlates by transforms along time, and keeps those of the reference for as long as they are in reach."""

    def __init__(self, ref: Narrowband, reach_hops: int) -> None:
        self._ref = ref
        slots = 2 * reach_hops // STEP_HOPS + 4
        self._spectra = np.full((slots, STEP_HOPS + 1, BINS), 0, np.complex64)  # all at once: memory then stays flat
        self._held: list[int | None] = [None] * slots

    def scores(self, mic: Block, step: int, lowest_lag: int, lags: int) -> Block:
        """Of the flux `mic` of that step, at each of `lags` lags in hops from `lowest_lag` upwards."""
        last_hop = step * STEP_HOPS - lowest_lag
        first_hop = last_hop - lags + 1
        ref_steps = range(first_hop // STEP_HOPS, last_hop // STEP_HOPS + 2)
        spectra = _transformed(mic)
        products = np.array([np.vecdot(spectra, self._spectra_of(ref_step)) for ref_step in ref_steps])
        parts = np.fft.irfft(products)
        by_ref_hop = (parts[:-1, :STEP_HOPS] + parts[1:, STEP_HOPS:]).ravel()
        return np.asarray(by_ref_hop[first_hop % STEP_HOPS :][:lags][::-1], np.float32)

    def _spectra_of(self, step: int) -> Spectra:
        slot = step % len(self._held)
        if self._held[slot] != step:
            ref = flux_at(self._ref, step * STEP_HOPS)
            self._spectra[slot], self._held[slot] = _transformed(ref) if ref.any() else 0, step
        return np.asarray(self._spectra[slot])


def _transformed(flux: Block) -> Spectra:
    return np.ascontiguousarray(np.fft.rfft(flux, 2 * STEP_HOPS, axis=0), np.complex64)
