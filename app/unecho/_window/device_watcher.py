"""The devices that the user can choose, kept up to date as they are plugged in and out."""

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Self

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import KINDS, Device, Kind, match_device
from unecho._live.hosts.portaudio import hardware
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.view import Node, View
from unecho._live.hosts.virtual import is_own
from unecho._live.plan.defaults import real_devices
from unecho._live.plan.world import Memory
from unecho._live.routing.catalog import Catalog

_POLL_S = 1  # without a sound server nothing reports a change
_DEBOUNCE_S = 0.05  # one plug makes a burst of events
_STOP_TIMEOUT_S = 2  # a sound server may hang


@dataclass(frozen=True)
class DeviceList:
    devices: tuple[Device, ...] = ()
    """Real ones first, then those with an empty jack, filters and monitors."""
    defaults: dict[Kind, Device] = field(default_factory=dict)
    """The real ones that the system would choose."""
    on_server: bool = False

    @classmethod
    def of(cls, view: View) -> Self:
        def rank(node: Node) -> tuple[bool, ...]:
            return node.device.is_monitor, bool(node.filter), not node.is_plugged, not node.device.is_preferred

        devices = tuple(node.device for node in sorted(view.nodes, key=rank) if not is_own(node.device))
        defaults = {kind: real[0].device for kind in KINDS if (real := real_devices(view, kind, Memory()))}
        return cls(devices, defaults, bool(view.server_id))

    def of_kind(self, kind: Kind) -> list[Device]:
        return [device for device in self.devices if device.kind == kind]

    def find(self, kind: Kind, name: str) -> Device | None:
        """A setting may hold a part of a name."""
        with suppress(UnechoError):  # it matches several, as the service reports
            return match_device(self.of_kind(kind), name) if name else None
        return None


class DeviceWatcher:
    """Calls `on_change` on a thread of its own, with the first list and with each that differs."""

    def __init__(self, on_change: Callable[[DeviceList], None]) -> None:
        self._on_change = on_change
        self._last: DeviceList | None = None
        self._wake_up, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="unecho devices", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake_up.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_TIMEOUT_S)

    def rescan(self) -> None:
        """For a system that does not tell of new devices."""
        self._wake_up.set()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with closing(Catalog()) as catalog:
                    self._follow(catalog)
            except UnechoError:  # the server has gone, or PortAudio is missing; the service reports it
                self._publish(View())
                self._stopping.wait(_POLL_S)

    def _follow(self, catalog: Catalog) -> None:
        """Until a new connection is needed."""
        if catalog.server:
            catalog.server.watch(self._wake_up.set)
            while not self._stopping.wait(_DEBOUNCE_S * bool(self._last)):
                self._wake_up.clear()
                self._publish(catalog.look())
                if not self._stopping.is_set():
                    self._wake_up.wait()
            return
        self._wake_up.clear()
        fingerprint = hardware.fingerprint()
        self._publish(catalog.rescan())
        while not (self._stopping.is_set() or self._wake_up.wait(_POLL_S)):
            if hardware.fingerprint() != fingerprint or _server_answers():
                return

    def _publish(self, view: View) -> None:
        if (devices := DeviceList.of(view)) != self._last and not self._stopping.is_set():
            self._last = devices
            self._on_change(devices)


def _server_answers() -> bool:
    if server := SoundServer.connect():
        server.close()
    return server is not None
