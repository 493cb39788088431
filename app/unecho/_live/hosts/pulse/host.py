"""The microphone and the monitor in step on one thread, and each other device on its own clock."""

from unecho._live.hosts.extra_buffer import ExtraBuffer
from unecho._live.hosts.host import Host, Wiring
from unecho._live.hosts.pulse.stream import PulseStream
from unecho._live.hosts.stream import BRIDGE_MARGIN_S, Engine, Route, Stream

_BUFFER_S = 0.06  # the server splits this between the device and the stream


class PulseHost(Host):
    name = "pulseaudio"
    hears_monitor = True

    def __init__(self, engine: Engine, margin_s: float = BRIDGE_MARGIN_S) -> None:
        self._engine = engine
        self._margin_s = margin_s
        self._extra = ExtraBuffer()

    def routes(self, wiring: Wiring) -> list[Route]:
        room = [Route(wiring.microphone, wiring.monitor)] if wiring.microphone else []
        return room + wiring.one_way_routes()

    def open(self, route: Route) -> Stream:
        return PulseStream(self._engine, route, self._margin_s, _BUFFER_S + self._extra.length_s)

    def note_loss(self) -> bool:
        return self._extra.note_loss()

    def forget_losses(self) -> None:
        self._extra = ExtraBuffer()
