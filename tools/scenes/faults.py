"""Counts the half seconds of a conversation in which the canceller fails.

leaking       the far end talks alone, and the output is within 20 dB of its echo and 6 dB over the room's noise
damaged       the near end talks, and the output's error is within 6 dB of the voice
bad calls     calls with two seconds or more of leaks
hidden        of the leaks that have lasted 2 s, those in which `Stats` claims 20 dB more than is removed
false alarm   of the echo that has been removed for 4 s, that in which `Stats` names a problem or denies convergence

A call whose echo is out of reach counts only for "hidden".
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tools.scenes.audio import RATE, Audio, power_db
from tools.scenes.conversations import OUT_OF_REACH, Conversation
from tools.scenes.targets import magnitudes
from unecho import EchoCanceller, Stats

LIMITS_PERCENT = {"leaking": 1.0, "damaged": 1.5, "bad calls": 1.0, "hidden": 5.0, "false alarm": 1.0}

_WINDOW_FRAMES = RATE // 2


class Count(NamedTuple):
    happened: int
    possible: int


Faults: TypeAlias = dict[str, Count]


def count_faults(call: Conversation) -> Faults:
    out, stats = _cancel(call)
    echo_db, near_db, noise_db, out_db = map(_levels_db, (call.echo, call.near, call.noise, out))
    far_alone, speaking = (echo_db > noise_db + 15) & (near_db < noise_db - 10), near_db > noise_db + 20
    leaking = far_alone & (out_db > echo_db - 20) & (out_db > noise_db + 6)
    long_leak, long_removed = _lasted(leaking, far_alone, windows=4), _lasted(~leaking, far_alone, windows=8)
    wanted, got = (magnitudes(_windows(audio), RATE) for audio in (call.near + call.noise, out))
    damaged = np.sum((wanted - got) ** 2, axis=(1, 2)) > 0.25 * np.sum(wanted**2, axis=(1, 2))
    overclaims = np.array([each.erle_db for each in stats]) > echo_db - out_db + 20
    alarms = np.array([bool(each.problem) or not each.converged for each in stats])
    in_reach = OUT_OF_REACH not in call.troubles
    return {
        "leaking": _count(leaking, far_alone & in_reach),
        "damaged": _count(damaged, speaking & in_reach),
        "bad calls": _count(leaking.sum() >= 4, in_reach),
        "hidden": _count(overclaims, long_leak),
        "false alarm": _count(alarms, long_removed & in_reach),
    }


def percentages(calls: Iterable[Faults]) -> dict[str, float]:
    totals = np.sum([[faults[name] for name in LIMITS_PERCENT] for faults in calls], axis=0)
    return dict(zip(LIMITS_PERCENT, (100 * totals[:, 0] / np.maximum(totals[:, 1], 1)).tolist(), strict=True))


def _cancel(call: Conversation) -> tuple[Audio, Sequence[Stats]]:
    """The output without its latency, and the stats at the end of each window."""
    canceller, pieces, stats = EchoCanceller(RATE), [], []
    for mic, ref in zip(_windows(call.mic), _windows(call.ref), strict=True):
        pieces.append(canceller.process(mic, ref))
        stats.append(canceller.stats())
    late = canceller.latency_samples
    return np.pad(np.concatenate(pieces, dtype=np.float32)[late:], (0, late)), stats


def _windows(audio: Audio) -> Audio:
    return audio.reshape(-1, _WINDOW_FRAMES)


def _levels_db(audio: Audio) -> Audio:
    return np.array([power_db(window) for window in _windows(audio)])


def _lasted(happens: NDArray[np.bool_], among: NDArray[np.bool_], windows: int) -> NDArray[np.bool_]:
    """Where it has happened in that many windows in a row, counting only those of `among`."""
    lasted = np.zeros_like(happens)
    if among.any():
        lasted[among] = np.convolve(happens[among], np.ones(windows))[: among.sum()] == windows
    return lasted


def _count(happens: ArrayLike, among: ArrayLike) -> Count:
    return Count(int(np.sum(np.logical_and(happens, among))), int(np.sum(among)))
