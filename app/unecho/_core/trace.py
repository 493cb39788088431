"""What the echo state has done: its events with their causes, and a table of them with the levels."""

import csv
from collections.abc import Sequence
from typing import NamedTuple, TextIO

from unecho._core.stats import Stats
from unecho._native import lib

TRACE_INTERVAL_S = 0.1


class Event(NamedTuple):
    name: str
    cause: str


_EVENTS = {
    lib.UE_EVENT_ONSET: Event("onset", "a sound began just after the reference and was taken for a new echo"),
    lib.UE_EVENT_ANSWERED: Event("answered", "the reference may have an echo again"),
    lib.UE_EVENT_FOUND: Event("found", "the search has an echo at a new delay"),
    lib.UE_EVENT_ARRIVAL: Event("arrival", "another loudspeaker is heard at a delay of its own"),
    lib.UE_EVENT_RECOGNISED: Event("recognised", "a saved or earlier room fits"),
    lib.UE_EVENT_REJECTED: Event("rejected", "that room cancels too little"),
    lib.UE_EVENT_MISMATCHED: Event("mismatched", "the microphone does not hold the estimated echo"),
    lib.UE_EVENT_RETURNED: Event("returned", "the checkpoint fits again"),
    lib.UE_EVENT_JUMPED: Event("jumped", "the checkpoint fits at another delay"),
    lib.UE_EVENT_TONE_ENDED: Event("tone ended", "what was learned from a tone is undone"),
    lib.UE_EVENT_MATCHED: Event("matched", "the microphone holds the estimated echo"),
    lib.UE_EVENT_LEAK: Event("leak", "the output follows the reference"),
    lib.UE_EVENT_UNANSWERED: Event("unanswered", "the reference has sounded without an echo"),
}
NO_EVENT_COUNTS: tuple[int, ...] = (0,) * lib.UE_EVENTS
_FIGURES = ("ref_dbfs", "mic_dbfs", "out_dbfs", "delay_ms", "drift_ppm", "erle_db", "linear_erle_db", "near_speech")


def events_between(earlier_counts: Sequence[int], later_counts: Sequence[int]) -> list[Event]:
    """From two readings of `event_counts`. Each kind comes once, and in its usual order."""
    if any((later - earlier) % 256 > 127 for earlier, later in zip(earlier_counts, later_counts, strict=True)):
        earlier_counts = NO_EVENT_COUNTS  # a count has fallen, so the later reading is of a new canceller
    return [event for kind, event in _EVENTS.items() if earlier_counts[kind] != later_counts[kind]]


class TraceWriter:
    """Writes CSV to a file that was opened with `newline=""`."""

    def __init__(self, file: TextIO, event_counts: Sequence[int] = NO_EVENT_COUNTS) -> None:
        self._rows, self._event_counts = csv.writer(file, lineterminator="\n"), event_counts
        self._rows.writerow(("time_s", "echo_state", *_FIGURES, "double_talk", "problem", "events"))

    def add(self, time_s: float, stats: Stats, event_counts: Sequence[int]) -> None:
        events = events_between(self._event_counts, event_counts)
        self._event_counts = event_counts
        figures = (f"{getattr(stats, name):.2f}" for name in _FIGURES)
        told = "; ".join(f"{event.name}: {event.cause}" for event in events)
        self._rows.writerow((f"{time_s:.2f}", stats.echo_state, *figures, int(stats.double_talk), stats.problem, told))
