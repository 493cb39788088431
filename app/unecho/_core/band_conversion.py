"""Converts a subband filter to another sample rate's bands, whose width and hop may differ by a third."""

import numpy as np
from numpy.typing import NDArray

# Frequencies at which a band's response is fitted, for each of its taps.
_POINTS_PER_TAP = 4
# Of the weight in a band's middle. It keeps the response small where the band passes nothing.
_EDGE_WEIGHT = 1e-3


def convert_bands(
    weights: NDArray[np.complex64], hop_s: float, new_hop_s: float, fixed_tap: int
) -> NDArray[np.complex64]:
    """`weights` is `(..., bands, taps)`. An echo at `fixed_tap` stays there, and the highest frequency stays too.

    Band k is centred on (k + 1/2) / (2 hop_s), and within it the path's response is Σ w[k, t] exp(-2πi f t hop_s).
    The new taps are the least-squares fit to that response, weighted by roughly the band's own.
    """
    bands, taps = weights.shape[-2:]
    ratio = hop_s / new_hop_s
    new_taps = fixed_tap + round((taps - fixed_tap) * ratio)
    offsets = np.linspace(-1, 1, _POINTS_PER_TAP * max(taps, new_taps), endpoint=False)  # in bands, from the centre
    basis = _phasors(offsets, np.arange(new_taps) - fixed_tap)
    weighted = basis.conj() * (np.cos(np.pi / 2 * offsets) ** 4 + _EDGE_WEIGHT)
    fit = np.linalg.solve(weighted @ basis.T, weighted)

    ages, new_ages = np.arange(taps) - fixed_tap, np.arange(new_taps) - fixed_tap
    responses = _phasors(offsets * ratio, ages)
    converted = np.zeros((*weights.shape[:-2], round(bands / ratio), new_taps), np.complex64)
    for band in range(converted.shape[-2]):
        centre = band + 0.5
        sources = np.clip(((centre + offsets) * ratio).astype(int), 0, bands - 1)
        response = np.zeros((*weights.shape[:-2], len(offsets)), complex)
        for source in np.unique(sources):
            turned = weights[..., source, :] * _phasors(centre * ratio, ages)
            response[..., sources == source] = turned @ responses[:, sources == source]
        converted[..., band, :] = response @ fit.T / _phasors(centre, new_ages)
    return converted


def _phasors(frequencies: NDArray[np.floating] | float, ages: NDArray[np.integer]) -> NDArray[np.complexfloating]:
    """`(ages, frequencies)`, with frequencies in bands and ages in hops."""
    phasors: NDArray[np.complexfloating] = np.exp(-1j * np.pi * np.multiply.outer(ages, frequencies))
    return phasors
