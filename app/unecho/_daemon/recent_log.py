"""The last lines that the service has logged, for a report: one that runs in a terminal has no file."""

import logging
from collections import deque

_KEPT_LINES = 500


class _RecentLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        self.lines: deque[str] = deque(maxlen=_KEPT_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(self.format(record))


RECENT_LOG = _RecentLog()
