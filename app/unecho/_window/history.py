"""The figures of the last hour, for the plots over time and for export."""

from collections.abc import Sequence
from operator import attrgetter
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from unecho._core.stats import EchoState, Stats
from unecho._core.trace import Event, events_between

# About as often as the canceller's averages move; every further point would only cost drawing time.
STEP_S = 0.1
KEPT_ROWS = round(3600 / STEP_S)

ECHO_STATES: tuple[EchoState, ...] = get_args(EchoState)
"""A row holds the index of one."""

_KEPT_EVENTS = 500
_OF_STATS = (
    "erle_db",
    "linear_erle_db",
    "sparseness",
    "double_talk",
    "delay_ms",
    "drift_ppm",
    "ref_dbfs",
    "mic_dbfs",
    "out_dbfs",
)
_WITHOUT_ECHO = ("no reference", "no echo found", "silent microphone")
_ROW = np.dtype([(name, np.float64) for name in ("time_s", *_OF_STATS, "misalignment_db", "removed_db", "echo_state")])
EXPORTED = ("time_s", *_OF_STATS, "misalignment_db")


class History:
    """One thread may add to it while others read: a row never changes once it is in `rows`."""

    def __init__(self) -> None:
        self._store = np.empty(2 * KEPT_ROWS, _ROW)
        self.rows: NDArray[np.void] = self._store[:0]
        self._events: list[tuple[float, Event]] = []
        self._event_counts: Sequence[int] | None = None

    def add(self, time_s: float, stats: Stats, misalignment_db: float, *, is_heard: bool = True) -> None:
        """The misalignment is NaN where the true path is unknown. `is_heard`: the output is the canceller's."""
        rows = self.rows
        if len(rows) and time_s <= rows[-1]["time_s"]:
            return
        if len(rows) == len(self._store):
            self._store, rows = np.roll(self._store, KEPT_ROWS), rows[KEPT_ROWS:]
        # ERLE holds its last value while there is no echo.
        removed_db = stats.erle_db if is_heard and stats.problem not in _WITHOUT_ECHO else 0
        state = ECHO_STATES.index(stats.echo_state)
        self._store[len(rows)] = (time_s, *attrgetter(*_OF_STATS)(stats), misalignment_db, removed_db, state)
        self.rows = self._store[: len(rows) + 1]

    def add_events(self, time_s: float, event_counts: Sequence[int]) -> None:
        """Those before the first call have no known time, and are left out."""
        if self._event_counts and (events := events_between(self._event_counts, event_counts)):
            self._events = [*self._events[-_KEPT_EVENTS:], *((time_s, event) for event in events)]
        self._event_counts = event_counts

    def events_since(self, start_s: float) -> list[tuple[float, Event]]:
        return [(time_s, event) for time_s, event in self._events if time_s >= start_s]

    def since(self, time_s: float) -> NDArray[np.void]:
        rows = self.rows
        return rows[np.searchsorted(rows["time_s"], time_s) :]
