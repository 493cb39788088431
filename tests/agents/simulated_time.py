"""An event loop on which waiting takes no time, so that a call runs as fast as it can and the same way every time."""

import asyncio
import inspect
import selectors
import socket
import time
from contextlib import asynccontextmanager

import pytest


class _Clock(selectors.DefaultSelector):
    now_s = 1000.0

    def __init__(self):
        super().__init__()
        self._marker = socket.socket(type=socket.SOCK_DGRAM)
        self._marker.bind(("127.0.0.1", 0))

    def close(self):
        self._marker.close()
        super().close()

    def select(self, timeout=None):
        assert timeout is not None, "every task waits for another"
        if timeout:  # packets on the loopback interface keep their order, so none is under way once this one is back
            self._marker.sendto(b"?", self._marker.getsockname())
            self._marker.recv(1)
        events = super().select(0)
        # Never by nothing, so that code which spins until a moment has come gets there.
        self.now_s += 1e-7 + (0 if events else timeout)
        return events


class _Loop(asyncio.SelectorEventLoop):
    def run_in_executor(self, executor, function, *arguments):
        """At once, since the clock would not wait for a thread. A simulated device blocks by being a coroutine."""
        if inspect.iscoroutinefunction(function):
            return self.create_task(function(*arguments))
        future = self.create_future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


def run(coroutine, timeout_s=200):
    clock = _Clock()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: clock.now_s)
        patch.setattr(time, "perf_counter", lambda: clock.now_s)
        patch.setattr(time, "monotonic_ns", lambda: round(clock.now_s * 1e9))
        patch.setattr(time, "time", lambda: clock.now_s + 1.8e9)
        with asyncio.Runner(loop_factory=lambda: _Loop(clock)) as runner:
            return runner.run(asyncio.wait_for(coroutine, timeout_s))


@asynccontextmanager
async def running(coroutine, may_end=False):
    """Beside the body of the `with`."""
    task = asyncio.ensure_future(coroutine)
    try:
        yield
        assert may_end or not task.done(), task.exception()
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
