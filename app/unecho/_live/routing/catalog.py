"""The machine's devices: the sound server's where one runs, Windows' own, or else PortAudio's."""

import re
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import replace

from unecho._core.errors import UnechoError
from unecho._live.hosts.cables import node_of
from unecho._live.hosts.device import KINDS, Device, Kind
from unecho._live.hosts.pipewire.connection import Connection
from unecho._live.hosts.portaudio import library as portaudio
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.view import Node, View
from unecho._live.hosts.virtual import is_own
from unecho._live.hosts.wasapi import endpoints
from unecho._live.plan.choice import WHOLE_SERVER, choose, find_named, leaves_choice_to_system
from unecho._live.plan.world import Memory, World
from unecho._live.settings import Settings

_RESCAN_REST_S = 2  # a rescan opens ALSA's way to the server, and the news of that must not bring on the next
_ONLY_IN_PORTAUDIO = r"(?i)\((MME|Windows (DirectSound|WDM-KS)|ASIO)\b|Sound Mapper|Primary Sound"


class Catalog:
    """For one thread at a time. It raises UnechoError. On Windows, `settings` may ask for PortAudio's devices."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.is_wasapi = sys.platform == "win32" and not (settings and _asks_for_portaudio(settings))
        self._serves_apps = bool(settings and (settings.virtual_devices or settings.cleaned_output))
        self.server = SoundServer.connect()
        self.pipewire: Connection | None = None
        self.view = View()
        """As of the last `look`."""
        self._beside_server: list[Node] = []
        self._found_on_server: set[str] = set()
        self._rescan_at = 0.0

    @property
    def is_lost(self) -> bool:
        return any(connection and not connection.connected for connection in (self.server, self.pipewire))

    def close(self) -> None:
        if self.pipewire:
            self.pipewire.close()
        if self.server:
            self.server.close()

    def connect_pipewire(self, on_change: Callable[[], None]) -> None:
        """Connects if the server is PipeWire, and is the same one that the PulseAudio protocol leads to."""
        connection = Connection.open(on_change) if self.server and self.server.is_pipewire else None
        outputs = {device.name for device in self.view.devices("output")}
        if connection and outputs and not outputs & connection.node_names():
            connection.close()
        else:
            self.pipewire = connection

    def connect_pipewire_unwatched(self) -> None:
        """For a one-off job on a new catalog, which needs no events."""
        self.look()
        self.connect_pipewire(lambda: None)

    def rescan(self) -> View:
        """A look that also finds new cards where there is no server, unless a stream is open."""
        if not (self.server or self.is_wasapi):
            portaudio.rescan()
        return self.look()

    def look(self) -> View:
        if self.is_wasapi:
            self.view = endpoints.look(with_apps=self._serves_apps)
            return self.view
        if not self.server:
            self.view = View([node_of(device) for kind in KINDS for device in portaudio.devices(kind)])
            return self.view
        view = self.server.look()
        fixed = {kind: self.pipewire.fixed_default(kind) for kind in KINDS} if self.pipewire else {}
        has_policy = self.pipewire is None or self.pipewire.knows_defaults
        self.view = replace(view, nodes=view.nodes + self._beside_server, fixed_defaults=fixed, has_policy=has_policy)
        return self.view

    def look_afresh(self) -> View:
        """PipeWire tells no client of a default that changes while another client connects. A new one learns all."""
        if self.server and self.server.is_pipewire:
            self.server.reconnect()
        if self.pipewire:
            self.pipewire.reread_defaults()
        return self.look()

    def look_beside_server(self, names: Iterable[tuple[Kind, str]]) -> None:
        """For cards and JACK clients that are to be used directly. Never one that the server may take back."""
        named = [(kind, name) for kind, name in names if not leaves_choice_to_system(self.view, name)]
        found = {name: self._find(kind, name) for kind, name in named}
        self._found_on_server |= {name for name, device in found.items() if device and device.on_server}
        beside = [(kind, name) for kind, name in named if name not in self._found_on_server]
        if not self.server or all(found[name] for _, name in beside) or time.monotonic() < self._rescan_at:
            return
        with suppress(UnechoError):  # the server's devices do not need PortAudio
            portaudio.rescan()
            nodes = [Node(each) for kind in KINDS for each in portaudio.devices(kind) if each.name not in WHOLE_SERVER]
            devices = {find_named(View(nodes), kind, name) for kind, name in beside}
            self._beside_server = [node for node in nodes if node.device in devices]
        self._rescan_at = time.monotonic() + _RESCAN_REST_S
        self.look()

    def _find(self, kind: Kind, name: str) -> Device | None:
        with suppress(UnechoError):  # the plan reports it
            return find_named(self.view, kind, name)
        return None


def _asks_for_portaudio(settings: Settings) -> bool:
    names = (settings.input, settings.output, settings.far_end_input, settings.cleaned_output)
    names_its_device = any(re.search(_ONLY_IN_PORTAUDIO, name) for name in names)
    return settings.host == "sounddevice" or (settings.host == "auto" and names_its_device)


def list_devices() -> list[Device]:
    """Those that a user can choose. Raises UnechoError where there is neither a sound server nor PortAudio."""
    with closing(Catalog()) as catalog:
        view = catalog.rescan()
    devices = (device for kind in KINDS for device in view.devices(kind))
    return [device for device in devices if not (is_own(device) or (catalog.is_wasapi and device.is_monitor))]


def find_loudspeaker(name: str) -> Device:
    """The system's choice for "". Raises UnechoError."""
    with closing(Catalog(Settings(output=name))) as catalog:
        catalog.rescan()
        catalog.look_beside_server([("output", name)])
        choice = choose(World(catalog.view), Settings(output=name), Memory())
    if choice.loudspeaker is None:
        raise UnechoError(choice.faults["output"].message)
    return choice.loudspeaker
