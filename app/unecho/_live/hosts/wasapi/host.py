"""The microphone and the loudspeaker's loopback on one thread, and each other device on its own clock."""

from unecho._live.hosts.extra_buffer import ExtraBuffer
from unecho._live.hosts.host import Host, Wiring
from unecho._live.hosts.stream import BLOCK_S, BRIDGE_MARGIN_S, Engine, Route, Stream
from unecho._live.hosts.wasapi.stream import WasapiStream

_QUEUED_PERIODS = 2  # the one that is due, and one in hand
_CLEANED_MARGIN_S = BLOCK_S  # against two clocks that slide past each other; a bridge widens it after a gap


class WasapiHost(Host):
    name = "wasapi"
    hears_monitor = True
    uses_cable = True

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._extra = ExtraBuffer()

    def routes(self, wiring: Wiring) -> list[Route]:
        room = [Route(wiring.microphone, wiring.monitor)] if wiring.microphone else []
        return room + wiring.one_way_routes()

    def open(self, route: Route) -> Stream:
        margin_s = _CLEANED_MARGIN_S if route.cleaned else BRIDGE_MARGIN_S
        return WasapiStream(self._engine, route, margin_s, _QUEUED_PERIODS + round(self._extra.length_s / BLOCK_S))

    def note_loss(self) -> bool:
        return self._extra.note_loss()

    def forget_losses(self) -> None:
        self._extra = ExtraBuffer()
