"""The connections to the machine's sound system, and the host that runs on them."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress

from unecho._core.errors import UnechoError
from unecho._live.hosts.host import Host
from unecho._live.hosts.pipewire.connection import Connection
from unecho._live.hosts.pipewire.host import PipeWireHost
from unecho._live.hosts.portaudio.host import PortAudioHost
from unecho._live.hosts.pulse.host import PulseHost
from unecho._live.hosts.pulse.sound_server import SoundServer, server_gone
from unecho._live.hosts.stream import Engine, Route, Stream
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import Settings


class Backend:
    """Raises UnechoError. `on_change` is called on any thread when there may be something new to see.

    With `needs_server`, a server that has gone is waited for: taking its sound card would keep it from returning.
    """

    def __init__(
        self, engine: Engine, settings: Settings, on_change: Callable[[], None], *, needs_server: bool
    ) -> None:
        self._changed = threading.Event()
        self._on_change = on_change
        self._portaudio = PortAudioHost(engine)
        with ExitStack() as undo:
            self.server = SoundServer.connect()
            if needs_server and not self.server:
                raise server_gone()
            self.catalog = Catalog(self.server)
            undo.callback(self.catalog.close)
            if self.server:
                self.server.watch(self._note_change)
            self.catalog.look()
            self.pipewire = self._connect_pipewire()
            if self.pipewire:
                undo.callback(self.pipewire.close)
            self.host = self._choose_host(engine, settings)
            self._cleanup = undo.pop_all()

    @property
    def is_lost(self) -> bool:
        return any(connection and not connection.connected for connection in (self.server, self.pipewire))

    def close(self) -> None:
        self._cleanup.close()

    def has_changed(self) -> bool:
        """Since the last call."""
        if changed := self._changed.is_set():
            self._changed.clear()
        return changed

    def look_afresh(self) -> None:
        """PipeWire tells no client of a default that changes while another client connects. A new one learns all."""
        if self.server and self.server.is_pipewire:
            self.server.reconnect()
        if self.pipewire:
            self.pipewire.reread_defaults()
        self.catalog.look()

    def open(self, route: Route) -> Stream:
        """A cable may lie beside the sound server."""
        if self.host is self._portaudio or all(device.on_server for device in route.devices):
            return self.host.open(route)
        if route.far_end or route.cleaned:
            return self._portaudio.open(route)
        raise UnechoError(f"{route} lies beside the sound server. Start unecho with --host sounddevice.")

    def _note_change(self) -> None:
        self._changed.set()
        self._on_change()

    def _connect_pipewire(self) -> Connection | None:
        """The PulseAudio protocol may lead to another machine than PipeWire's own does."""
        connection = Connection.open(self._note_change) if self.server and self.server.is_pipewire else None
        outputs = {device.name for device in self.catalog.devices("output")} if connection else set()
        if connection and outputs and not outputs & connection.node_names():
            connection.close()
            return None
        return connection

    def _choose_host(self, engine: Engine, settings: Settings) -> Host:
        name = settings.host
        if name == "sounddevice" or (name == "auto" and (not self.server or self._is_beside_server(settings))):
            return self._portaudio
        if self.pipewire and name in ("auto", "pipewire"):
            return PipeWireHost(engine, self.pipewire)
        if self.server and name != "pipewire":
            return PulseHost(engine)
        lacking = "PipeWire 0.3.50 or later, with pipewire-pulse" if name == "pipewire" else "a running sound server"
        raise UnechoError(f"the host {name} needs {lacking}. Start that, or use --host auto.")

    def _is_beside_server(self, settings: Settings) -> bool:
        with suppress(UnechoError):  # a device that is missing is reported when it is chosen
            return not self.catalog.find("input", settings.input).on_server
        return False
