"""Everything on duplex sounddevice streams. The reference is what the room's stream plays."""

from unecho._live.hosts import priority
from unecho._live.hosts.host import Host, Wiring
from unecho._live.hosts.portaudio.backlog import Backlog
from unecho._live.hosts.portaudio.stream import PortAudioStream
from unecho._live.hosts.stream import BRIDGE_MARGIN_S, Engine, Route, Stream
from unecho._live.hosts.virtual import is_own


class PortAudioHost(Host):
    name = "sounddevice"
    hears_monitor = False

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._backlogs: dict[Route, Backlog] = {}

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
        if len(route.devices) > 1 and route.devices[0].on_server:
            self._backlogs[route] = Backlog(self._backlogs.get(route))
        stream = PortAudioStream(self._engine, route, BRIDGE_MARGIN_S, self._backlogs.get(route))
        for thread_id in stream.plugin_thread_ids:
            priority.promote(thread_id, priority.HELPER_PRIORITY)
        return stream
