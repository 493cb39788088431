"""Reads from an audit how much echo was removed, and where some is left."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from unecho._files.blocks import Block
from unecho._files.matching.tracker import HEARD
from unecho._files.report.audit import CLEAN_DB, SLICE_S, Findings

Stretch = tuple[float, float]
"""From and to, in seconds."""
Flags = NDArray[np.bool_]

_SILENT_POWER = 1e-10
_TALKING = 0.01  # of a signal's usual power when it sounds
_USUAL_PERCENTILE = 90
_OVER_BACKGROUND = 6  # times its power, from which the output holds more than the room's noise
_ECHO_SCORE, _STRAY_ECHO_SCORE = 12, 20  # at the canceller's delay, and at any other, where chance has more tries
_ECHO_SHARE = 0.6  # of the microphone's score: the output is nearly as full of echo
_LOST_S = 4  # a loud near talker can hide the echo for less
_SHORTEST_S = 1  # of sound without a reference, to be worth naming
_BACKGROUND_PERCENTILE = 25
_BRIDGED_S = 2.5  # a pause of the far end does not end a stretch


@dataclass(frozen=True)
class ResidualEcho:
    erle_db: float | None
    """The microphone's energy over the output's while the far end talks, but for where the near end is heard too."""
    far_end_s: float
    """The time that this covers."""
    echo: list[Stretch]
    """Where the reference is still heard in the output."""
    unmatched: list[Stretch]
    """Where the microphone has sound, and the reference is missing or is not found in it."""


NOT_JUDGED = ResidualEcho(None, 0, [], [])


def find_residual_echo(findings: Findings, missing: Sequence[Stretch], duration_s: float) -> ResidualEcho:
    """`missing` are the stretches for which there is no reference."""
    ref, mic, out, background, mic_score, out_score, held_score = findings
    if not len(mic):
        return NOT_JUDGED
    far = _talks(ref)
    loud = (out * 10 ** (CLEAN_DB / 10) > mic) & (out > _TALKING**2 * np.percentile(mic, _USUAL_PERCENTILE))
    above_noise = loud & (out > _OVER_BACKGROUND * np.percentile(background, _BACKGROUND_PERCENTILE) + _SILENT_POWER)
    min_score = np.where(held_score == mic_score, _ECHO_SCORE, _STRAY_ECHO_SCORE)
    echo = far & loud & (out_score >= min_score) & (out_score >= _ECHO_SHARE * mic_score)
    lost = _lasting(held_score < HEARD, among=far & (above_noise | ~loud)) & above_noise & ~echo
    near = above_noise & ~echo & ~lost
    counted = echo | lost | (far & (np.convolve(near, np.ones(3))[1:-1] == 0))  # a word may reach into the next slice
    erle_db = 10 * np.log10((mic[counted].sum() + _SILENT_POWER) / (out[counted].sum() + _SILENT_POWER))
    sounding = _stretches(above_noise, duration_s)
    unheard = [(max(a, c), min(b, d)) for a, b in missing for c, d in sounding if min(b, d) - max(a, c) > _SHORTEST_S]
    return ResidualEcho(
        float(erle_db) if counted.any() else None,
        min(float(counted.sum() * SLICE_S), duration_s),
        _stretches(echo, duration_s),
        _joined([*_stretches(lost, duration_s), *unheard]),
    )


def total_s(stretches: Iterable[Stretch]) -> float:
    return sum(end_s - start_s for start_s, end_s in stretches)


def _talks(powers: Block) -> Flags:
    sounding = powers[powers > _SILENT_POWER]
    return powers > (_TALKING * np.percentile(sounding, _USUAL_PERCENTILE) if len(sounding) else _SILENT_POWER)


def _lasting(flags: Flags, among: Flags) -> Flags:
    """Those that last _LOST_S in a row, where only the slices `among` count."""
    places, lasting = np.flatnonzero(among), np.zeros_like(flags)
    for start, end in pairwise([-1, *np.flatnonzero(~flags[places]), len(places)]):
        lasting[places[start + 1 : end]] = (end - start) * SLICE_S > _LOST_S
    return lasting


def _stretches(flags: Flags, duration_s: float) -> list[Stretch]:
    return _joined((at * SLICE_S, min((at + 1) * SLICE_S, duration_s)) for at in np.flatnonzero(flags).tolist())


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for start_s, end_s in sorted(stretches):
        if joined and start_s - joined[-1][1] < _BRIDGED_S:
            joined[-1] = joined[-1][0], max(end_s, joined[-1][1])
        else:
            joined.append((start_s, end_s))
    return joined
