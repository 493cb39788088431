"""A machine that keeps losing blocks is better served by a longer delay."""

import logging
import time

_LOSSES, _WINDOW_S = 10, 10
_STEP_S, _MAX_LENGTH_S = 0.02, 0.08

_log = logging.getLogger(__name__)


class ExtraBuffer:
    def __init__(self) -> None:
        self.length_s = 0.0
        self._loss_times: list[float] = []

    def note_loss(self) -> bool:
        """Whether it has grown."""
        now = time.monotonic()
        self._loss_times = [then for then in self._loss_times if now - then < _WINDOW_S] + [now]
        if len(self._loss_times) < _LOSSES or self.length_s >= _MAX_LENGTH_S:
            return False
        self._loss_times.clear()
        self.length_s += _STEP_S
        _log.warning("blocks keep being lost, so the buffers grow by %.0f ms", 1000 * _STEP_S)
        return True
