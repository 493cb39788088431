"""Finds the moment at which the lag jumps."""

import numpy as np

from unecho._files.blocks import Block
from unecho._files.matching.flux import HOP, HOP_S, STEP_HOPS, flux_at
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.tracker import Detection

_QUIET_WORTH = 3  # a penalty on loud hops, in the units of a score, so that a cut prefers a pause


def find_cut_s(mic: Narrowband, ref: Narrowband, last: Detection, first: Detection) -> float:
    """The time in the reference at which the lag changes from that of `last` to that of `first`.

    Where the lag grows, the microphone has a stretch that neither lag explains, unless the reference is heard again.
    Where it shrinks, the reference has such a stretch.
    """
    old, new = last.lag_hops, first.lag_hops
    later = old if first.goes_back_from(last) else max(old, new)
    ends = last.ref_hop, (first.step + 1) * STEP_HOPS - later
    starts = range(min(ends) - STEP_HOPS, max(ends) + STEP_HOPS, STEP_HOPS)
    # A hop of the reference is paired with each lag's partner; after a skip, the new lag's lies further on.
    gains = np.concatenate([_fit(mic, ref, hop + old, old) - _fit(mic, ref, hop + later, new) for hop in starts])
    levels = np.concatenate([_levels(ref, hop) + _levels(ref, hop + later - new) for hop in starts])
    loudness = np.sqrt(levels / (levels.max() + 1e-12))
    return (starts[0] + int(np.argmax(np.cumsum(gains) - _QUIET_WORTH * loudness)) + 0.5) * HOP_S


def _fit(mic: Narrowband, ref: Narrowband, mic_hop: int, lag: int) -> Block:
    """The score of each hop of a step."""
    return np.asarray(np.vecdot(flux_at(mic, mic_hop), flux_at(ref, mic_hop - lag)))


def _levels(ref: Narrowband, hop: int) -> Block:
    return np.asarray(ref.read(hop * HOP, STEP_HOPS * HOP).reshape(-1, HOP).std(axis=1))
