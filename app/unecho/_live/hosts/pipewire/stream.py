"""One device's stream in PipeWire's graph."""

import math
from typing import Any

from unecho._live.hosts.pipewire.connection import Connection
from unecho._live.hosts.pipewire.node import Node, aimed_at
from unecho._live.hosts.stream import BLOCK_S, TITLES, Engine, Route, Stream, owned
from unecho._native import lib

# PipeWire drives all nodes of a group, and all that they are linked to, from one clock.
ONE_CLOCK = {"node.group": "unecho"}


class GraphStream(Stream):
    """With `properties`, it is a device for others to link to, and not a stream to one."""

    longest_stall_s = math.inf  # after a stall the graph simply goes on, and the C counts the cycles that it missed

    def __init__(
        self,
        engine: Engine,
        route: Route,
        margin_s: float,
        connection: Connection,
        graph: Any,
        properties: dict[str, str] | None = None,
    ) -> None:
        self._connection, self._graph, self._properties = connection, graph, properties
        super().__init__(engine, route, margin_s)

    @property
    def latency_ms(self) -> float:
        """The microphone's includes the cycle that its sound waits to be cancelled."""
        counts = self.route.microphone or self.route.cleaned
        return int(lib.ue_graph_end_latency_us(self._end)) / 1000 if counts else 0

    def fault(self) -> str:
        return "was ended by the server" if self.node.has_ended else super().fault()

    def _start(self) -> None:
        role, device = next((role, device) for role, device in enumerate(self.route) if device)
        rate = self._engine.config.sample_rate
        properties = self._properties or aimed_at(device, TITLES[role]) | {
            "node.latency": f"{round(BLOCK_S * rate)}/{rate}"
        }
        self.node = Node(self._connection, TITLES[role], properties | ONE_CLOCK)
        try:
            end = lib.ue_graph_end_create(self._graph, role, self.node.pointer, self._port)
            self._end = owned(end, lib.ue_graph_end_destroy)
            self.node.connect("ue_graph_end_process", self._end, rate, self._channels(device))
        except BaseException:
            self.node.close()
            raise

    def _stop(self) -> None:
        self.node.close()

    def _channels(self, device: Any) -> int:
        """The monitor has to have the engine's channels, and PipeWire converts to them."""
        return self._engine.config.ref_channels if device and self.route.monitor else super()._channels(device)
