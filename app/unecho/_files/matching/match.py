"""Where one recording is heard in another, through the whole take, and which of the two is the echo."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.response import measure_response
from unecho._files.matching.tracker import MAX_JUMP_S, Detection, Tracker
from unecho._files.progress import Progress

_USUAL_LAG_S = (0.0005, 1)  # of an echo in tracks that started together
_LAG_HINT_DB = 1  # Such a lag adds this to `reverb_db`, which is 1 to 8 dB on real devices and about 0 on a wire.
_CLEAR_DB = 0.75  # above what chance gives, and below what the lag's hint alone does
_SURE_DB = 1.5
_WIRE_DB, _ROOM_DB = 0.5, 2.5  # a `reverb_db` under the first cannot be the same path as one over the second
_SHORT_RUN_DETECTIONS = 6
_RESPONSE_STEPS = 8
_RESPONSES = 4  # measured for each run, at even distances


@dataclass(frozen=True)
class Run:
    """A part of the take in which the echo does not jump."""

    detections: list[Detection]
    lag_s: float
    """The echo's lag at the start of the run."""
    reverb_db: float
    reverb_share: float

    @property
    def direction_db(self) -> float:
        """Positive where the first signal is the echo of the second, and negative where it is the other way round."""
        is_usual = _USUAL_LAG_S[0] < abs(self.lag_s) < _USUAL_LAG_S[1]
        return self.reverb_db + is_usual * float(np.sign(self.lag_s)) * _LAG_HINT_DB


@dataclass(frozen=True)
class Match:
    runs: list[Run]
    """Empty where no echo was found."""

    @property
    def direction_db(self) -> float:
        weights = [len(run.detections) for run in self.runs]
        return float(np.average([run.direction_db for run in self.runs], weights=weights)) if self.runs else 0

    @property
    def is_echo(self) -> bool:
        return self.direction_db > _CLEAR_DB

    @property
    def is_swapped(self) -> bool:
        return self.direction_db < -_CLEAR_DB

    @property
    def main_run(self) -> Run:
        return max(self.runs, key=lambda run: len(run.detections))

    def without_strays(self) -> "Match":
        """Drops runs in which the signals match for another reason than this room's echo. Cancelling those would remove
        the voice.
        """
        runs = self.runs
        if sure := [run for run in runs if run.direction_db > _SURE_DB and len(run.detections) > 1]:
            # Where the far end has an echo of its own, the near voice returns in the reference with its reverberation.
            room_reverberates = max(sure, key=lambda run: len(run.detections)).reverb_db > _ROOM_DB
            runs = [run for run in runs if run.reverb_db > (_WIRE_DB if room_reverberates else -_SURE_DB)]
        return Match(
            [run for index, run in enumerate(runs) if not _is_out_of_turn(run, runs[:index], runs[index + 1 :])]
        )


def _is_out_of_turn(run: Run, earlier: list[Run], later: list[Run]) -> bool:
    """Whether it is brief, and longer runs say that its part of the reference was played at another time."""
    count = len(run.detections)
    if count > _SHORT_RUN_DETECTIONS:
        return False
    before = next((other for other in reversed(earlier) if len(other.detections) > count), None)
    after = next((other for other in later if len(other.detections) > count), None)
    too_late = before is not None and run.detections[-1].goes_back_from(before.detections[-1])
    return too_late or (after is not None and after.detections[0].goes_back_from(run.detections[0]))


def find_match(mic: Narrowband, ref: Narrowband, progress: Progress, max_detections: int | None = None) -> Match:
    """Follows the echo through jumps of up to MAX_JUMP_S each. `max_detections` ends the search early."""
    if mic.is_silent or ref.is_silent:
        return Match([])
    return _match(mic, ref, islice(Tracker(mic, ref, 0, MAX_JUMP_S, jumps=True).detections(progress), max_detections))


def find_match_within(
    mic: Narrowband, ref: Narrowband, earliest_s: float, latest_s: float, progress: Progress
) -> Match:
    """For an echo that starts between these lags, and only drifts."""
    tracker = Tracker(mic, ref, (earliest_s + latest_s) / 2, (latest_s - earliest_s) / 2, jumps=False)
    return _match(mic, ref, tracker.detections(progress))


def _match(mic: Narrowband, ref: Narrowband, detections: Iterable[Detection]) -> Match:
    groups: list[list[Detection]] = []
    for detection in detections:
        if detection.is_new:
            groups.append([])
        groups[-1].append(detection)
    runs: list[list[Detection]] = []
    for group in groups:
        if runs:
            runs[-1], group = _divided(runs[-1], group)
        runs = [run for run in (*runs, group) if run]
    return Match([_measured(mic, ref, run) for run in runs])


def _divided(earlier: list[Detection], later: list[Detection]) -> tuple[list[Detection], list[Detection]]:
    """Splits the steps in which both lags were detected, as in music that repeats, where the total score is best."""

    def parts(step: int) -> tuple[list[Detection], list[Detection]]:
        return [each for each in earlier if each.step <= step], [each for each in later if each.step >= step]

    steps = range(later[0].step, max(earlier[-1].step, later[0].step) + 1)
    return max(map(parts, steps), key=lambda both: sum(each.score for part in both for each in part))


def _measured(mic: Narrowband, ref: Narrowband, detections: list[Detection]) -> Run:
    starts = range(
        0, max(len(detections) - _RESPONSE_STEPS, 0) + 1, max(len(detections) // _RESPONSES, _RESPONSE_STEPS)
    )
    responses = [measure_response(mic, ref, detections[start : start + _RESPONSE_STEPS]) for start in starts]
    reverb_db, reverb_share = np.mean([(response.reverb_db, response.reverb_share) for response in responses], axis=0)
    return Run(detections, responses[0].lag_s, float(reverb_db), float(reverb_share))
