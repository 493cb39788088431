"""The connections to the machine's sound system, and the host that runs on them."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from unecho._core.errors import UnechoError
from unecho._live.driver import NOTICES
from unecho._live.hosts.device import Kind
from unecho._live.hosts.host import Host
from unecho._live.hosts.pipewire.host import PipeWireHost
from unecho._live.hosts.portaudio.host import PortAudioHost
from unecho._live.hosts.pulse.host import PulseHost
from unecho._live.hosts.stream import Engine, Route, Stream
from unecho._live.hosts.wasapi.host import WasapiHost
from unecho._live.plan.choice import find_named, leaves_choice_to_system
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import Settings

_WASAPI_POLL_S = 0.5
_NEEDS = {
    "pipewire": "PipeWire 0.3.50 or later, with pipewire-pulse",
    "pulseaudio": "a running sound server",
    "wasapi": "Windows",
}


class Backend:
    """Takes over a catalog, and raises UnechoError. `on_change` is called on any thread when there may be something
    new to see. With `patient`, a host that cannot be had is replaced."""

    def __init__(
        self, catalog: Catalog, engine: Engine, settings: Settings, on_change: Callable[[], None], *, patient: bool
    ) -> None:
        self.catalog = catalog
        self._changed = threading.Event()
        self._on_change = on_change
        self._patient = patient
        self._poll_at = 0.0
        self._portaudio = PortAudioHost(engine)
        if catalog.server:
            catalog.server.watch(self._note_change)
        catalog.rescan()
        catalog.connect_pipewire(self._note_change)
        catalog.look_beside_server(self._names_of_room(settings) + _names_of_cables(settings))
        self.host = self._choose_host(engine, settings)

    def has_changed(self) -> bool:
        """Since the last call. Raises UnechoError."""
        if self.catalog.is_wasapi and time.monotonic() >= self._poll_at:
            self._poll_at, before = time.monotonic() + _WASAPI_POLL_S, self.catalog.view
            return self.catalog.look() != before
        if changed := self._changed.is_set():
            self._changed.clear()
        return changed

    def look(self, settings: Settings) -> None:
        self.catalog.look()
        room = self._names_of_room(settings) if self.host is self._portaudio else []
        self.catalog.look_beside_server(room + _names_of_cables(settings))

    def open(self, route: Route) -> Stream:
        """A cable may lie beside the sound server."""
        if self.host is self._portaudio or self.catalog.is_wasapi or all(device.on_server for device in route.devices):
            return self.host.open(route)
        if route.far_end or route.cleaned:
            return self._portaudio.open(route)
        raise UnechoError(f"{route} lies beside the sound server. Start unecho with --host sounddevice.")

    def _note_change(self) -> None:
        self._changed.set()
        self._on_change()

    def _names_of_room(self, settings: Settings) -> list[tuple[Kind, str]]:
        """At login the server may not have found its cards yet, and taking one would keep it from them for good."""
        names: list[tuple[Kind, str]] = [("input", settings.input), ("output", settings.output)]
        is_early = self._patient and settings.host != "sounddevice"
        return [(kind, name) for kind, name in names if not is_early or "hw:" in name or "JACK" in name]

    def _choose_host(self, engine: Engine, settings: Settings) -> Host:
        name, server, pipewire = settings.host, self.catalog.server, self.catalog.pipewire
        if not {"pipewire": pipewire, "pulseaudio": server, "wasapi": self.catalog.is_wasapi}.get(name, True):
            if not self._patient:
                way_out = "Use" if name == "wasapi" or self.catalog.is_wasapi else "Start that, or use"
                raise UnechoError(f"the host {name} needs {_NEEDS[name]}. {way_out} --host auto.")
            NOTICES.warning("the host %s needs %s, so another is used.", name, _NEEDS[name])
            name = "auto"
        if self.catalog.is_wasapi:
            return WasapiHost(engine)
        if name == "sounddevice" or not server or (name == "auto" and self._is_beside_server(settings.input)):
            return self._portaudio
        return PipeWireHost(engine, pipewire) if pipewire and name != "pulseaudio" else PulseHost(engine)

    def _is_beside_server(self, microphone: str) -> bool:
        view = self.catalog.view
        with suppress(UnechoError):  # the plan reports it
            device = None if leaves_choice_to_system(view, microphone) else find_named(view, "input", microphone)
            return device is not None and not device.on_server
        return False


def _names_of_cables(settings: Settings) -> list[tuple[Kind, str]]:
    return [("input", settings.far_end_input), ("output", settings.cleaned_output)]
