"""Python collects cycles on whichever thread happens to allocate, but Qt's objects may die only on their own."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QTimer

_CHECK_EVERY_MS = 2000


@contextmanager
def collecting_on_this_thread() -> Iterator[None]:
    """pyqtgraph's GarbageCollector does the same, but importing it would slow the start of the simple view."""
    timer = QTimer(interval=_CHECK_EVERY_MS)
    timer.timeout.connect(_collect_if_due)
    gc.disable()
    timer.start()
    try:
        yield
    finally:
        timer.stop()
        gc.collect()
        gc.enable()


def _collect_if_due() -> None:
    is_due = [count > threshold for count, threshold in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if is_due[0]:
        gc.collect(max(generation for generation, due in enumerate(is_due) if due))
