"""Follows the lag of an echo through a take, a step at a time, by Page's CUSUM test.

Each lag within reach accumulates by how much its score beats the present lag's, floored at zero. The first to pass the
threshold takes over, as from the step at which its sum left zero.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unecho._files.blocks import Block
from unecho._files.matching.flux import HOP_S, STEP, STEP_HOPS, flux_at
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.scores import Scorer
from unecho._files.progress import Progress

MAX_JUMP_S = 120
_USUAL_JUMP_HOPS = round(12 / HOP_S)

HEARD = 8  # a score that chance does not reach at a given lag
_CHANCE = 3  # taken off every score, so that the sums of unrelated sounds fall
_DECISION_THRESHOLD = 30
_RIVAL = 0.7  # a lag with this share of the best score explains the recording as well, as in music that repeats
_NEAR_HOPS = 2  # so small a change is drift, or the canceller's own to follow
_MEMORY = 0.7  # forgetting factor, for each step, of the scores that track drift
_LOCKED_STEPS = 4  # while the echo stays at its lag, other lags are searched once in so many steps
_FAR_STEPS = 4  # while it is lost, the same for lags beyond the usual jumps, which cost ten times as much


class Detection(NamedTuple):
    step: int
    lag_hops: int
    score: float
    is_new: bool = False
    """Whether the echo was found here, at first or after a jump."""

    @property
    def ref_hop(self) -> int:
        """Where the step's sound lies in the reference."""
        return self.step * STEP_HOPS - self.lag_hops

    def goes_back_from(self, earlier: "Detection") -> bool:
        """Whether it is the echo of a part of the reference that was over by then."""
        return self.ref_hop < earlier.ref_hop - STEP_HOPS


class Tracker:
    """It starts within `reach_s` of `likely_s`, and prefers that lag. Without `jumps` it then follows only drift."""

    def __init__(self, mic: Narrowband, ref: Narrowband, likely_s: float, reach_s: float, *, jumps: bool) -> None:
        self._mic, self._jumps = mic, jumps
        self._lag = round(likely_s / HOP_S)
        self._reach = round(reach_s / HOP_S) + _NEAR_HOPS
        self._scorer = Scorer(ref, self._reach)
        self._found = False
        self._unheard_steps = 0
        self._sums = np.zeros(2 * self._reach + 1, np.float32)
        self._since = np.zeros(len(self._sums), int)
        self._near = np.zeros(2 * _NEAR_HOPS + 1, np.float32)

    def detections(self, progress: Progress) -> Iterator[Detection]:
        """In order of time, except that a new lag may be dated back to steps already reported with the old one."""
        looked_at = 0
        for step in range(-(-self._mic.frames // STEP)):
            progress(step * STEP / self._mic.frames)
            mic = flux_at(self._mic, step * STEP_HOPS)
            if not mic.any():
                continue
            near = self._scores(mic, step, self._lag, _NEAR_HOPS)
            present = max(float(near.max()), 0) if self._found else 0
            self._unheard_steps = 0 if present >= HEARD else self._unheard_steps + 1
            locked = present >= HEARD and step < looked_at + _LOCKED_STEPS and self._sums.max() < HEARD
            if not self._found or (self._jumps and not locked):
                looked_at = step
                if self._weigh(mic, step, present):
                    yield from self._jump(step)
                    continue
            if present >= HEARD:
                self._follow_drift(near)
                yield Detection(step, self._lag, present)

    def _scores(self, mic: Block, step: int, lag: int, reach: int) -> Block:
        return self._scorer.scores(mic, step, lag - reach, 2 * reach + 1)

    def _weigh(self, mic: Block, step: int, present: float) -> bool:
        """Updates the cumulative sums. Returns whether another lag has passed the threshold."""
        is_due = self._unheard_steps % _FAR_STEPS == _FAR_STEPS // 2 or self._sums.max() >= _DECISION_THRESHOLD / 2
        reach = self._reach if present < HEARD and is_due else min(self._reach, _USUAL_JUMP_HOPS)
        self._since[self._sums == 0] = step
        sums = self._sums[self._reach - reach : self._reach + reach + 1]
        sums[:] = np.maximum(sums + self._scores(mic, step, self._lag, reach) - present / _RIVAL - _CHANCE, 0)
        return bool(self._sums.max() >= _DECISION_THRESHOLD)

    def _jump(self, step: int) -> Iterator[Detection]:
        sums = self._sums
        is_peak = (sums >= np.roll(sums, 1)) & (sums >= np.roll(sums, -1))
        rivals = np.flatnonzero(is_peak & (sums >= _RIVAL * sums.max()))
        winner = int(rivals[np.argmin(np.abs(rivals - self._reach))])
        self._lag += winner - self._reach
        self._found = True
        self._near[:] = self._sums[:] = 0
        steps = range(max(self._since[winner] - _FAR_STEPS, 0), step + 1)
        scores = [float(self._scores(flux_at(self._mic, at * STEP_HOPS), at, self._lag, 0)[0]) for at in steps]
        heard = [(at, score) for at, score in zip(steps, scores, strict=True) if score >= min(HEARD, max(scores))]
        for at, score in heard:
            yield Detection(at, self._lag, score, is_new=at == heard[0][0])

    def _follow_drift(self, near: Block) -> None:
        self._near = _MEMORY * self._near + near
        if change := int(np.argmax(self._near)) - _NEAR_HOPS:
            self._lag += change
            self._near, self._sums, self._since = (np.roll(a, -change) for a in (self._near, self._sums, self._since))
