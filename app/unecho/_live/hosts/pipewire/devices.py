"""The virtual devices as nodes of this process: a true source, and a sink that leads to the loudspeaker."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.pipewire.connection import Connection
from unecho._live.hosts.pipewire.library import function_table
from unecho._live.hosts.pipewire.node import Node, aimed_at
from unecho._live.hosts.pipewire.stream import GraphStream
from unecho._live.hosts.stream import Engine, Route, owned
from unecho._live.hosts.virtual import (
    DESCRIPTIONS,
    FAR_END,
    MICROPHONE,
    RATE,
    SPEAKER,
    Rank,
    VirtualDevices,
    device_properties,
)
from unecho._native import ffi, lib

_WAY_THROUGH = "Echo-cancelled speaker"
# The link group keeps a session manager from linking the two ends to each other.
_RELAY = {"node.group": SPEAKER, "node.link-group": SPEAKER, "resample.disable": "true"}
# It does not keep the loudspeaker awake, nor make a mono one 3 dB louder.
_UNOBTRUSIVE = {"node.passive": "true", "channelmix.normalize": "true"}
_STEREO = 2


class GraphDevices(VirtualDevices):
    def __init__(self, connection: Connection, engine: Engine, graph: Any, ranks: Mapping[Kind, Rank]) -> None:
        self.names = {MICROPHONE, SPEAKER, FAR_END}
        self._connection, self._engine = connection, engine
        self._output: Node | None = None
        self._loudspeaker: Device | None = None
        with ExitStack() as undo:
            route = Route(cleaned=Device(MICROPHONE, DESCRIPTIONS[MICROPHONE], "output"))
            properties = _device(MICROPHONE, "Source", ranks["input"])
            self._source = GraphStream(engine, route, 0, connection, graph, properties)
            undo.callback(self._source.close)
            sink = self._sink = Node(connection, _WAY_THROUGH, _device(SPEAKER, "Sink", ranks["output"]) | _RELAY)
            undo.callback(sink.close)
            self._relay = owned(lib.ue_relay_create(function_table(), sink.pointer), lib.ue_relay_destroy)
            sink.connect("ue_relay_process_sink", self._relay, RATE, _STEREO)
            self._cleanup = undo.pop_all()
        connection.on_links = self._rest_unless_fed

    def lead_to(self, loudspeaker: Device | None) -> bool:
        if loudspeaker == self._loudspeaker and not (self._output and self._output.has_ended):
            return False
        with self._connection.locked():
            if self._output:
                lib.ue_relay_set_output(self._relay, ffi.NULL)
                self._output.close()
            self._output = self._loudspeaker = None
            if loudspeaker:
                self._output = self._open_output(loudspeaker)
                self._loudspeaker = loudspeaker
                self._rest_unless_fed()
        return False

    def set_gains(self, microphone: float, speaker: Sequence[float]) -> None:
        lib.ue_engine_set_app_gains(self._engine.native, microphone, 1, 1)
        lib.ue_relay_set_gains(self._relay, *speaker)

    def remove(self) -> None:
        self._connection.on_links = lambda: None
        self.lead_to(None)
        self._cleanup.close()
        self._connection.sync()

    def unlisted_listeners(self) -> list[str]:
        """JACK's clients, and whatever was linked by hand."""
        nodes = self._connection.nodes_fed_by(self._source.node.node_id)
        return [
            node.get("application.name") or node.get("node.description") or node.get("node.name", "An app")
            for node in nodes
            if node.get("media.class") != "Stream/Input/Audio" or node.get("client.api") == "jack"
        ]

    def _open_output(self, loudspeaker: Device) -> Node:
        output = Node(self._connection, _WAY_THROUGH, aimed_at(loudspeaker, _WAY_THROUGH) | _RELAY | _UNOBTRUSIVE)
        try:
            output.connect("ue_relay_process_output", self._relay, RATE, _STEREO, triggered=True)
        except BaseException:
            output.close()
            raise
        lib.ue_relay_set_output(self._relay, output.pointer)
        return output

    def _rest_unless_fed(self) -> None:
        """PipeWire 0.3 would run the way through whenever anything else plays on the loudspeaker."""
        if self._output:
            self._output.set_active(self._connection.is_fed(self._sink.node_id))


def _device(name: str, kind: str, rank: Rank) -> dict[str, str]:
    names = {"node.name": name, "node.description": DESCRIPTIONS[name], "media.class": f"Audio/{kind}"}
    return names | {"node.virtual": "true"} | device_properties(rank)
