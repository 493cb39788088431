"""Plans which part of the reference goes with which part of the microphone."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from unecho._files.matching.cut import find_cut_s
from unecho._files.matching.flux import HOP_S
from unecho._files.matching.match import Match
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.response import jump_s, measure_response
from unecho._files.matching.tracker import Detection

_MARGIN_S = 0.04  # the filter wants 20 ms before the direct sound, and the search may be 16 ms off
_PLACED_S = 0.1  # where the echo is put when it has to be moved
_JITTER_S = 1.5 * HOP_S  # a lag that changes by less may be standing still
_EDGE_STEPS = 3  # on either side of a jump, from which its size is measured


class Piece(NamedTuple):
    """From `start_s` to `end_s` of the microphone, the reference is delayed by `offset_s`. Elsewhere it is silent."""

    start_s: float
    end_s: float
    offset_s: float


class _Move(NamedTuple):
    step: int
    ref_s: float
    change_s: float
    pause_s: float
    """For which the reference is silent."""


def unmoved(offset_s: float) -> list[Piece]:
    return [Piece(max(offset_s, 0), math.inf, offset_s)]


def place(mic: Narrowband, ref: Narrowband, match: Match, reach_s: float, given_s: float | None = None) -> list[Piece]:
    """Each jump is undone to the sample, so that a canceller with this reach does not notice it."""
    if not match.runs:
        return unmoved(given_s or 0)
    jumps = [_jump(mic, ref, earlier.detections, later.detections) for earlier, later in pairwise(match.runs)]
    jumped_s = accumulate((jump.change_s for jump in jumps), initial=0)
    track = [
        (detection, detection.lag_hops * HOP_S - so_far_s)
        for run, so_far_s in zip(match.runs, jumped_s, strict=True)
        for detection in run.detections
    ]
    offsets = list(_offsets(track, reach_s, given_s))
    drifts = [
        _Move(detection.step, detection.ref_hop * HOP_S, new_s - old_s, max(new_s - old_s, 0))
        for (_, old_s), (detection, new_s) in pairwise(offsets)
    ]
    pieces = unmoved(offsets[0][1])
    for move in sorted(move for move in jumps + drifts if move.change_s):
        start_s, _, offset_s = pieces.pop()
        end_s = max(move.ref_s + offset_s, start_s)
        pieces += [Piece(start_s, end_s, offset_s), Piece(end_s + move.pause_s, math.inf, offset_s + move.change_s)]
    return pieces


def _jump(mic: Narrowband, ref: Narrowband, earlier: list[Detection], later: list[Detection]) -> _Move:
    last, first = earlier[-1], later[0]
    before, after = (measure_response(mic, ref, edge) for edge in (earlier[-_EDGE_STEPS:], later[:_EDGE_STEPS]))
    if abs(change_s := jump_s(before, after)) <= HOP_S:
        return _Move(first.step, 0, 0, 0)
    pause_s = 0 if first.goes_back_from(last) else max(change_s, 0)
    return _Move(first.step, find_cut_s(mic, ref, last, first), change_s, pause_s)


def _offsets(
    track: list[tuple[Detection, float]], reach_s: float, given_s: float | None
) -> Iterator[tuple[Detection, float]]:
    """Each offset with the detection at which it starts: as few as keep a drifting lag within reach."""
    placed_s = max(min(_PLACED_S, reach_s / 2), _MARGIN_S)
    span_s = max(reach_s - 2 * placed_s, 2 * _JITTER_S)
    spans = [(track[0][0], track[0][1], track[0][1])]
    for detection, lag_s in track:
        first, low_s, high_s = spans[-1]
        if max(high_s, lag_s) - min(low_s, lag_s) > span_s:
            spans.append((detection, lag_s, lag_s))
        else:
            spans[-1] = (first, min(low_s, lag_s), max(high_s, lag_s))
    for index, (first, low_s, high_s) in enumerate(spans):
        requested_s = given_s or 0
        fits = requested_s + _MARGIN_S <= low_s and high_s <= requested_s + reach_s - _PLACED_S
        obeys = given_s is not None and high_s - low_s < _JITTER_S
        yield first, requested_s if index == 0 and (fits or obeys) else low_s - placed_s
