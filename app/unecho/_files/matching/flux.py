"""Spectral flux for each bin, less that of its neighbours: the feature by which two recordings are correlated.

It survives what a waveform does not: reverberation, a distorting loudspeaker, a moving microphone and clock drift.
Level and timbre do not count.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unecho._files.blocks import Block
from unecho._files.matching.narrowband import RATE, Narrowband

HOP = 128
HOP_S = HOP / RATE
STEP_HOPS = 64  # about a second, which is enough to recognise an echo by
STEP = STEP_HOPS * HOP
STEP_S = STEP / RATE
BINS = 216  # about the telephone band

_FRAME = 512  # long enough to resolve the harmonics of a voice
_WINDOW = np.hanning(_FRAME).astype(np.float32)
_FIRST_BIN = 6
_NEIGHBOURS = 4  # a bin is compared with this many on either side, which removes the rhythm that all speech shares
_SPAN_HOPS = 2  # a change is measured over this time
_FLOOR = 1e-4  # of a frame's mean power: below it is leakage
_MIN_RMS = 0.1  # a hop with less flux is not normalised up to the others
MARGIN = _FRAME + (_SPAN_HOPS - 1) * HOP
"""A signal has to be this much longer than its hops."""


def flux(signal: Block) -> Block:
    """`(hops, BINS)`: positive where a bin rises against its neighbours, and negative where it falls.

    The products of two such fluxes add up over a step to a score: about 0 ± 2 for unrelated sounds, and at most 118.
    """
    spectra = np.fft.rfft(sliding_window_view(signal, _FRAME)[::HOP] * _WINDOW)
    powers = np.square(np.abs(spectra[:, _FIRST_BIN : _FIRST_BIN + BINS + 2 * _NEIGHBOURS]))
    levels = np.log(powers + _FLOOR * powers.mean(axis=1, keepdims=True) + 1e-12)
    rises = levels[_SPAN_HOPS:] - levels[:-_SPAN_HOPS]
    shared = sum(rises[:, first : first + BINS] for first in range(2 * _NEIGHBOURS + 1)) / (2 * _NEIGHBOURS + 1)
    changes = np.tanh((rises[:, _NEIGHBOURS:-_NEIGHBOURS] - shared) / 2)
    sizes = np.sqrt(np.square(changes).mean(axis=1, keepdims=True))
    return np.asarray(changes / (np.maximum(sizes, _MIN_RMS) * (BINS * STEP_HOPS) ** 0.25), np.float32)


def flux_at(narrowband: Narrowband, first_hop: int, hops: int = STEP_HOPS) -> Block:
    signal = narrowband.read(first_hop * HOP - MARGIN // 2, hops * HOP + MARGIN)
    return flux(signal) if signal.any() else np.zeros((hops, BINS), np.float32)
