"""On Windows a process is ended as soon as its console's closing has been handled, so the handler has to wait."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CTRL_CLOSE_EVENT = 2  # and those above it: a logout, and a shutdown
_GRACE_S = 4.5  # Windows allows five

_handlers: list[object] = []  # one may still be running after its block


@contextmanager
def on_console_close(stop: Callable[[], None]) -> Iterator[None]:
    """Calls `stop` on another thread, and keeps the process alive until the block has been left."""
    if sys.platform == "win32":
        left = threading.Event()

        def handle(event: int) -> bool:
            if event >= _CTRL_CLOSE_EVENT and not left.is_set():
                stop()
                left.wait(_GRACE_S)
            return False

        _handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_handlers[-1], True)
        try:
            yield
        finally:
            left.set()
    else:
        yield
