"""Keeps whatever may wait for a device or a disk off the window's thread."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from PySide6.QtCore import QObject, Signal

from unecho._core.errors import UnechoError

_log = logging.getLogger(__name__)


class Worker(QObject):
    """Does its jobs one after the other. A job that fails is a message, and the next one runs."""

    failed = Signal(str)
    finished = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "unecho worker")
        self._closed = False

    def do(self, job: Callable[[], object]) -> None:
        if not self._closed:
            self._thread.submit(self._guarded, job)

    def close(self) -> None:
        """Waits for the jobs that are queued."""
        self._closed = True
        self._thread.shutdown()

    def _guarded(self, job: Callable[[], object]) -> None:
        try:
            job()
        except Exception as error:
            self.failed.emit(explain(error))
        self.finished.emit()


def explain(error: Exception) -> str:
    """Logs it too; with a traceback, unless it is one that the user can fix."""
    expected = isinstance(error, UnechoError | ValueError | MemoryError)
    _log.warning("%s", error, exc_info=None if expected else error)
    return str(error) if expected else f"something unforeseen went wrong: {error!r}"
