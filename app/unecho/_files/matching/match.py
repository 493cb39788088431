"""Where one recording is heard in another, through the whole take, and which of the two is the echo."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from unecho._files.matching.response import measure_response
from unecho._files.matching.sketch import Sketch
from unecho._files.matching.tracker import MAX_JUMP_S, Sighting, Tracker
from unecho._files.progress import Progress

_USUAL_LAG_S = (0.0005, 1)  # of an echo in tracks that started together
_LAG_HINT_DB = 1  # what such a lag counts beside the ring, which is 1 to 8 dB on real devices and about 0 on a wire
_CLEAR_DB = 0.75  # between what chance gives and what the lag alone does
_SURE_DB = 1.5
_WIRE_DB, _ROOM_DB = 0.5, 2.5  # a ring under the first is not the same path as one over the second
_BRIEF_SIGHTINGS = 6
_RESPONSE_STEPS = 8
_RESPONSES = 4  # spread over a run


@dataclass(frozen=True)
class Run:
    """A part of the take in which the echo does not jump."""

    sightings: list[Sighting]
    lag_s: float
    """At its start."""
    ring_db: float
    ring_share: float

    @property
    def direction_db(self) -> float:
        """Positive where the first signal is the echo of the second, and negative where it is the other way round."""
        is_usual = _USUAL_LAG_S[0] < abs(self.lag_s) < _USUAL_LAG_S[1]
        return self.ring_db + is_usual * float(np.sign(self.lag_s)) * _LAG_HINT_DB


@dataclass(frozen=True)
class Match:
    runs: list[Run]
    """None where no echo was found."""

    @property
    def direction_db(self) -> float:
        weights = [len(run.sightings) for run in self.runs]
        return float(np.average([run.direction_db for run in self.runs], weights=weights)) if self.runs else 0

    @property
    def is_echo(self) -> bool:
        return self.direction_db > _CLEAR_DB

    @property
    def is_swapped(self) -> bool:
        return self.direction_db < -_CLEAR_DB

    @property
    def main_run(self) -> Run:
        return max(self.runs, key=lambda run: len(run.sightings))

    def without_strays(self) -> "Match":
        """Without what is alike in the two signals, but is no echo of this room. Cancelling it would take the voice."""
        runs = self.runs
        if sure := [run for run in runs if run.direction_db > _SURE_DB and len(run.sightings) > 1]:
            # Where the far end has an echo of its own, the near voice comes back in the reference, and rings there.
            room_rings = max(sure, key=lambda run: len(run.sightings)).ring_db > _ROOM_DB
            runs = [run for run in runs if run.ring_db > (_WIRE_DB if room_rings else -_SURE_DB)]
        return Match(
            [run for index, run in enumerate(runs) if not _is_out_of_turn(run, runs[:index], runs[index + 1 :])]
        )


def _is_out_of_turn(run: Run, earlier: list[Run], later: list[Run]) -> bool:
    """Whether it is brief, and longer runs say that its part of the reference was played at another time."""
    count = len(run.sightings)
    if count > _BRIEF_SIGHTINGS:
        return False
    before = next((other for other in reversed(earlier) if len(other.sightings) > count), None)
    after = next((other for other in later if len(other.sightings) > count), None)
    too_late = before is not None and run.sightings[-1].goes_back_from(before.sightings[-1])
    return too_late or (after is not None and after.sightings[0].goes_back_from(run.sightings[0]))


def find_match(mic: Sketch, ref: Sketch, progress: Progress, most_sightings: int | None = None) -> Match:
    """Through jumps of up to MAX_JUMP_S each. With `most_sightings` it reads no further than it has to."""
    if mic.is_silent or ref.is_silent:
        return Match([])
    return _match(mic, ref, islice(Tracker(mic, ref, 0, MAX_JUMP_S, jumps=True).sightings(progress), most_sightings))


def find_match_within(mic: Sketch, ref: Sketch, earliest_s: float, latest_s: float, progress: Progress) -> Match:
    """For an echo that starts between these lags, and only drifts."""
    tracker = Tracker(mic, ref, (earliest_s + latest_s) / 2, (latest_s - earliest_s) / 2, jumps=False)
    return _match(mic, ref, tracker.sightings(progress))


def _match(mic: Sketch, ref: Sketch, sightings: Iterable[Sighting]) -> Match:
    groups: list[list[Sighting]] = []
    for sighting in sightings:
        if sighting.is_new:
            groups.append([])
        groups[-1].append(sighting)
    runs: list[list[Sighting]] = []
    for group in groups:
        if runs:
            runs[-1], group = _divided(runs[-1], group)
        runs = [run for run in (*runs, group) if run]
    return Match([_measured(mic, ref, run) for run in runs])


def _divided(earlier: list[Sighting], later: list[Sighting]) -> tuple[list[Sighting], list[Sighting]]:
    """Where both lags were heard in the same steps, as in music that repeats, each keeps the side that it fits best."""

    def parts(step: int) -> tuple[list[Sighting], list[Sighting]]:
        return [each for each in earlier if each.step <= step], [each for each in later if each.step >= step]

    steps = range(later[0].step, max(earlier[-1].step, later[0].step) + 1)
    return max(map(parts, steps), key=lambda both: sum(each.score for part in both for each in part))


def _measured(mic: Sketch, ref: Sketch, sightings: list[Sighting]) -> Run:
    starts = range(0, max(len(sightings) - _RESPONSE_STEPS, 0) + 1, max(len(sightings) // _RESPONSES, _RESPONSE_STEPS))
    responses = [measure_response(mic, ref, sightings[start : start + _RESPONSE_STEPS]) for start in starts]
    ring_db, ring_share = np.mean([(response.ring_db, response.ring_share) for response in responses], axis=0)
    return Run(sightings, responses[0].lag_s, float(ring_db), float(ring_share))
