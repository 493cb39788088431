"""The microphone and the monitor in step on one thread, and each other device on its own clock."""

import logging
import time

from unecho._live.hosts.host import Host, Wiring
from unecho._live.hosts.pulse.stream import PulseStream
from unecho._live.hosts.stream import BRIDGE_MARGIN_S, Engine, Route, Stream

_BUFFER_S = 0.06  # the server splits this between the device and the stream
# A machine that loses blocks this often is better served by a longer delay.
_TROUBLES, _TROUBLE_WINDOW_S = 10, 10
_EXTRA_BUFFER_STEP_S, _MAX_EXTRA_BUFFER_S = 0.02, 0.08

_log = logging.getLogger(__name__)


class PulseHost(Host):
    name = "pulseaudio"
    hears_monitor = True

    def __init__(self, engine: Engine, margin_s: float = BRIDGE_MARGIN_S) -> None:
        self._engine = engine
        self._margin_s = margin_s
        self._extra_buffer_s = 0.0
        self._trouble_times: list[float] = []

    def routes(self, wiring: Wiring) -> list[Route]:
        room = [Route(wiring.microphone, wiring.monitor)] if wiring.microphone else []
        return room + wiring.one_way_routes()

    def open(self, route: Route) -> Stream:
        return PulseStream(self._engine, route, self._margin_s, _BUFFER_S + self._extra_buffer_s)

    def forget_losses(self) -> None:
        self._extra_buffer_s = 0.0
        self._trouble_times.clear()

    def note_loss(self) -> bool:
        now = time.monotonic()
        self._trouble_times = [then for then in self._trouble_times if now - then < _TROUBLE_WINDOW_S] + [now]
        if len(self._trouble_times) < _TROUBLES or self._extra_buffer_s >= _MAX_EXTRA_BUFFER_S:
            return False
        self._trouble_times.clear()
        self._extra_buffer_s += _EXTRA_BUFFER_STEP_S
        _log.warning("blocks keep being lost, so the buffers grow by %.0f ms", 1000 * _EXTRA_BUFFER_STEP_S)
        return True
