"""The devices that a user can choose: the sound server's where one runs, and otherwise PortAudio's."""

from collections.abc import Callable
from contextlib import closing
from typing import Self

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import KINDS, Device, Kind, match_device, no_such_device
from unecho._live.hosts.portaudio import library as portaudio
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.pulse.view import View
from unecho._live.hosts.virtual import OWN_NAMES, is_own

_WHOLE_SERVER = ("default", "pulse", "pipewire")  # PortAudio's names for it


class Catalog:
    """For one thread at a time. It never offers unecho's own virtual devices as real ones."""

    def __init__(self, server: SoundServer | None) -> None:
        self.server = server
        self.view = View([], [], {})
        """As of the last `look`."""
        self.real_defaults: dict[Kind, str] = {}
        """The last defaults that were not ours, nor a monitor."""
        self.outranked: set[Kind] = set()
        """Where ours is the default by its rank, so that a new device would have been chosen but for it."""
        self._found_on_server: set[str] = set()

    @classmethod
    def open(cls) -> Self:
        catalog = cls(SoundServer.connect())
        try:
            catalog.look()
        except BaseException:
            catalog.close()
            raise
        return catalog

    def close(self) -> None:
        if self.server:
            self.server.close()

    def look(self) -> None:
        if not self.server:
            portaudio.rescan()
            return
        earlier, self.view = self.view, self.server.look()
        for node in self.view.nodes:
            device = node.device
            if device.is_monitor:
                continue
            if is_own(device):
                if device.is_default and node.replaces:
                    self.real_defaults.setdefault(device.kind, node.replaces)
            elif device.is_default:
                self.real_defaults[device.kind] = device.name
            elif device.kind in self.outranked and not earlier.node(device.kind, device.name):
                present = self.view.node(device.kind, self.real_defaults.get(device.kind, ""))
                if not present or node.priority > present.priority:
                    self.real_defaults[device.kind] = device.name

    def devices(self, kind: Kind) -> list[Device]:
        if not self.server:
            return portaudio.devices(kind)
        return [device for device in self.view.devices(kind) if not is_own(device)]

    def is_default(self, name: str) -> bool:
        """Whether the name leaves the choice to the system."""
        return not name or bool(self.server and name.lower() in _WHOLE_SERVER)

    def find(self, kind: Kind, name: str, unfit: Callable[[Device], object] = lambda device: False) -> Device:
        """The default for "", or the next best if that is a monitor or `unfit`. Raises UnechoError."""
        devices = self.devices(kind)
        if self.is_default(name):
            candidates = sorted((each for each in devices if not each.is_monitor), key=self._rank, reverse=True)
            device, name = next((each for each in candidates if not unfit(each)), None), ""
        else:
            device = match_device(devices, name) or self._beside_server(kind, name)
        if device is None:
            raise no_such_device(devices, kind, name)
        if device.on_server:
            self._found_on_server.add(name)
        return device

    def _rank(self, device: Device) -> tuple[bool, bool, int]:
        node = self.view.node(device.kind, device.name)
        return device.is_default, device.name == self.real_defaults.get(device.kind), node.priority if node else 0

    def _beside_server(self, kind: Kind, name: str) -> Device | None:
        """A card or a JACK client that is to be used directly. Never one that the server is expected to take back."""
        if not self.server or name in self._found_on_server:
            return None
        if name in OWN_NAMES:
            raise UnechoError(f'"{name}" is unecho\'s own device. Choose it in the call app, and a real one here.')

        def look_up() -> Device | None:
            return match_device([each for each in portaudio.devices(kind) if each.name not in _WHOLE_SERVER], name)

        try:
            portaudio.load()
        except UnechoError:  # the server's devices do not need PortAudio
            return None
        if (device := look_up()) is None:
            portaudio.rescan()
        return device or look_up()


def list_devices() -> list[Device]:
    """Raises UnechoError where there is neither a sound server nor PortAudio."""
    with closing(Catalog.open()) as catalog:
        return [device for kind in KINDS for device in catalog.devices(kind)]
