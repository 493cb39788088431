"""Everything on duplex sounddevice streams. The reference is what the room's stream plays."""

from unecho._live.hosts.host import Host, Wiring
from unecho._live.hosts.portaudio.stream import PortAudioStream
from unecho._live.hosts.stream import BRIDGE_MARGIN_S, Engine, Route, Stream
from unecho._live.hosts.virtual import is_own


class PortAudioHost(Host):
    name = "sounddevice"
    hears_monitor = False

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def routes(self, wiring: Wiring) -> list[Route]:
        in_use = wiring.microphone or wiring.feeds_loudspeaker
        routes = [Route(wiring.microphone, loudspeaker=wiring.loudspeaker)] if in_use else []
        for own in (True, False):  # the apps' line, and the cables'
            far_end = next((device for device in wiring.far_ends if is_own(device) == own), None)
            cleaned = next((device for device in wiring.cleaned if is_own(device) == own), None)
            if far_end and cleaned and far_end.on_server == cleaned.on_server:
                routes.append(Route(far_end=far_end, cleaned=cleaned))
            else:
                routes += [route for route in (Route(far_end=far_end), Route(cleaned=cleaned)) if route.devices]
        return routes

    def open(self, route: Route) -> Stream:
        return PortAudioStream(self._engine, route, BRIDGE_MARGIN_S)
