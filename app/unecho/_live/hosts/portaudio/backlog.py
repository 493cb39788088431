"""The input that queues up in ALSA's pulse plugin.

A duplex stream takes input only as fast as its output plays. Whenever the output waits, at its start or after an
underrun, the input of that time stays queued as a delay for good.
"""

import math
from collections import deque
from typing import NamedTuple, Self

_WINDOW_S = 0.5  # the least lag in so long is free of the threads' jitter
_MAX_EXCESS_S = 0.03
_START_WINDOWS = 3


class _Window(NamedTuple):
    min_lag_s: float
    lost_blocks: int


class Backlog:
    """Of one stream. `previous` is that of the last stream on the same devices."""

    def __init__(self, previous: Self | None = None) -> None:
        self.duration_s = 0.0
        self._previous_start_s: float = previous._start_s if previous else 0.0
        self._start_s: float = self._previous_start_s
        self._windows: deque[_Window] = deque(maxlen=3)
        self._window_count = 0
        self._window_end_s = math.inf
        self._min_lag_s = math.inf

    @property
    def is_excessive(self) -> bool:
        """What two streams in a row have from their start is due to the devices, and a third would have it too."""
        return self.duration_s > min(self._start_s, self._previous_start_s) + _MAX_EXCESS_S

    def update(self, now_s: float, min_lag_s: float, lost_blocks: int) -> None:
        """With the values of UePortHealth."""
        self._min_lag_s = min(self._min_lag_s, min_lag_s)
        if self._min_lag_s == math.inf:
            return
        self._window_end_s = min(self._window_end_s, now_s + _WINDOW_S)
        if now_s >= self._window_end_s:
            self._add(_Window(self._min_lag_s, lost_blocks))
            self._min_lag_s = self._window_end_s = math.inf

    def _add(self, window: _Window) -> None:
        """Without an underrun the lag grows only by drift, or by cycles that the server skips. Those add no delay."""
        windows = self._windows
        windows.append(window)
        self._window_count += 1
        if len(windows) == 1:
            return
        if len(windows) == 2 or window.lost_blocks > windows[0].lost_blocks:
            self.duration_s = max(self.duration_s + window.min_lag_s - windows[-2].min_lag_s, 0)
        if self._window_count <= _START_WINDOWS:
            self._start_s = self.duration_s
