"""Each device is a stream of its own, and all run in one cycle."""

from collections.abc import Mapping

from unecho._live.hosts.device import Kind
from unecho._live.hosts.host import Host, Wiring
from unecho._live.hosts.pipewire.connection import Connection
from unecho._live.hosts.pipewire.devices import GraphDevices
from unecho._live.hosts.pipewire.library import function_table
from unecho._live.hosts.pipewire.stream import GraphStream
from unecho._live.hosts.stream import BRIDGE_MARGIN_S, Engine, Route, Stream, owned
from unecho._live.hosts.virtual import Rank, VirtualDevices
from unecho._native import lib


class PipeWireHost(Host):
    name = "pipewire"
    hears_monitor = True

    def __init__(self, engine: Engine, connection: Connection) -> None:
        self._engine, self._connection = engine, connection
        graph = lib.ue_graph_create(function_table(), engine.native, engine.config.sample_rate)
        self._graph = owned(graph, lib.ue_graph_destroy)

    def routes(self, wiring: Wiring) -> list[Route]:
        room = [Route(monitor=wiring.monitor), Route(wiring.microphone)] if wiring.microphone else []
        return [route for route in room if route.devices] + wiring.one_way_routes()

    def open(self, route: Route) -> Stream:
        # Within a cycle, the loudspeaker may be served before the far end or after it.
        margin_s = BRIDGE_MARGIN_S if route.far_end else 0
        return GraphStream(self._engine, route, margin_s, self._connection, self._graph)

    def make_virtual_devices(self, ranks: Mapping[Kind, Rank]) -> VirtualDevices:
        return GraphDevices(self._connection, self._engine, self._graph, ranks)
