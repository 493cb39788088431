"""The streams that are open, kept healthy and in line with what has to flow."""

import ctypes
import logging
import sys
import time

from unecho._core.errors import UnechoError
from unecho._live.hosts import priority
from unecho._live.hosts.stream import Route, Stream
from unecho._live.hosts.view import View
from unecho._live.routing.backend import Backend
from unecho._live.routing.failures import Failures

_SUSPEND_S = 0.5  # a smaller step between the two clocks is only their reading at different moments
_RESUMING_S = 2  # devices report their underruns for a while after a suspend

_log = logging.getLogger(__name__)


def suspended_s() -> float:
    """Grows by the time that the machine spends suspended."""
    if sys.platform == "win32":  # whose monotonic clock goes on meanwhile
        awake_ticks = ctypes.c_uint64()
        ctypes.windll.kernel32.QueryUnbiasedInterruptTime(ctypes.byref(awake_ticks))
        return time.monotonic() - awake_ticks.value / 1e7
    return (time.clock_gettime(time.CLOCK_BOOTTIME) if sys.platform == "linux" else time.time()) - time.monotonic()


class Streams:
    def __init__(self) -> None:
        self.lost_blocks = 0
        self.real_time = False
        """Of the thread that last served the microphone."""
        self.failures = Failures()
        self._open: dict[Route, Stream] = {}
        self._meant: set[str] = set()
        self._places: set[tuple[int, str]] = set()
        self._suspended_s = suspended_s()
        self._resumed_until = 0.0

    def __bool__(self) -> bool:
        return bool(self._open)

    def __contains__(self, route: Route) -> bool:
        return route in self._open

    @property
    def has_microphone(self) -> bool:
        return any(route.microphone for route in self._open)

    @property
    def latency_ms(self) -> float:
        """From the microphone to the slowest of the cleaned signal's devices."""
        streams = self._open.values()
        outward_ms = max((stream.latency_ms for stream in streams if stream.route.cleaned), default=0)
        return outward_ms + sum(stream.latency_ms for stream in streams if stream.route.microphone)

    def follow(self, backend: Backend, routes: list[Route]) -> str:
        """Opens those that can be opened. Returns why the first of the others does not run, or ""."""
        self._meant = {device.name for route in routes for device in route.devices}
        tried = [self.failures.to_open(route) for route in routes]
        for route in [route for route in self._open if route not in tried]:
            self._open.pop(route).close()
        for route in tried:
            if route not in self._open:
                self._try_to_open(backend, route)
        return next(filter(None, map(self.failures.cause, [*routes, *tried])), "")

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def close_if_moved(self, view: View) -> None:
        """Those of ALSA's plugin can be moved by a mixer or by the server, perhaps onto unecho's own devices.

        One that PortAudio has never finished starting cannot be closed, so only a change of place counts.
        """
        before, self._places = self._places, {(each.index, each.device) for each in view.streams if each.is_own}
        if self._open and {device for _, device in self._places - before if device} - self._meant:
            _log.warning("a stream was moved to another device, and is opened afresh. Choose devices in unecho.")
            self.close()

    def close_faulty(self, backend: Backend) -> bool:
        """Closes the streams that have failed. Returns whether there were any."""
        count, lost_blocks = len(self._open), 0
        for route, stream in list(self._open.items()):
            lost_before, thread_before, had_run = stream.lost_blocks, stream.thread_id, stream.has_run
            fault = stream.fault()
            lost_blocks += stream.lost_blocks - lost_before
            if fault:
                _log.warning("the stream of %s %s, and is opened afresh", route, fault)
                self._open.pop(route).close()
                backend.host.forget_losses()
                if not stream.has_run:
                    self.failures.note_failure(route, f"{route} cannot be used: its stream {fault}.")
                continue
            if stream.has_run and not had_run:
                self.failures.note_running(route)
            if stream.thread_id != thread_before:
                priority.promote(stream.thread_id)
            if route.microphone and stream.has_run:
                self.real_time = stream.is_real_time
        if not self._is_resuming() and lost_blocks:
            self.lost_blocks += lost_blocks
            if backend.host.note_loss():
                self.close()
        return len(self._open) < count

    def _try_to_open(self, backend: Backend, route: Route) -> None:
        """Opening the loudspeaker closes a call's streams, which would otherwise keep the wait for it as latency."""
        if route.loudspeaker:
            for other in [each for each in self._open if each.far_end or (each.cleaned and route.microphone)]:
                self._open.pop(other).close()
        try:
            self._open[route] = backend.open(route)
        except UnechoError as error:
            self.failures.note_failure(route, str(error))

    def _is_resuming(self) -> bool:
        before_s, self._suspended_s = self._suspended_s, suspended_s()
        if self._suspended_s - before_s > _SUSPEND_S:
            self._resumed_until = time.monotonic() + _RESUMING_S
        return time.monotonic() < self._resumed_until
