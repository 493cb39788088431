"""The devices that a user can choose: the sound server's where one runs, and otherwise PortAudio's."""

from contextlib import closing
from typing import Self

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind, match_device, no_such_device
from unecho._live.hosts.portaudio import portaudio
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.pulse.virtual_devices import is_own

KINDS: tuple[Kind, Kind] = ("input", "output")

_WHOLE_SERVER = ("default", "pulse", "pipewire")  # PortAudio's names for it


class Catalog:
    """For one thread at a time. It never offers unecho's own virtual devices as real ones."""

    def __init__(self, server: SoundServer | None) -> None:
        self.server = server
        self.real_defaults: dict[Kind, str] = {}
        """The last defaults that were not ours."""
        self._found_on_server: set[str] = set()

    @classmethod
    def open(cls) -> Self:
        catalog = cls(SoundServer.connect())
        if not catalog.server:
            portaudio.rescan()
        return catalog

    def close(self) -> None:
        if self.server:
            self.server.close()

    def refresh(self) -> None:
        """After a fault. A server that has gone is waited for: taking its sound card would keep it from returning."""
        if self.server and not self.server.connected and (successor := SoundServer.connect()):
            self.server.close()
            self.server = successor
        if not self.server:
            portaudio.rescan()

    def has_one_clock(self) -> bool:
        return bool(self.server and self.server.is_pipewire())

    def devices(self, kind: Kind) -> list[Device]:
        if not self.server:
            return portaudio.devices(kind)
        devices = self.server.devices(kind)
        for device in devices:
            if device.is_default and device.replaces:
                self.real_defaults.setdefault(kind, device.replaces)
        return [device for device in devices if not is_own(device)]

    def find(self, kind: Kind, name: str) -> Device:
        """The default for "". Raises UnechoError."""
        devices = self.devices(kind)
        default = self._default(devices, kind)
        if not name or (self.server and name.lower() in _WHOLE_SERVER):
            device = default
        else:
            device = match_device(devices, name) or self._beside_server(kind, name)
        if device is None:
            raise no_such_device(devices, kind, name)
        if device.on_server:
            self._found_on_server.add(name)
        return device

    def find_exact(self, kind: Kind, name: str) -> Device:
        """Among the server's devices, our own included."""
        for device in self.server.devices(kind) if self.server else []:
            if device.name == name:
                return device
        raise no_such_device([], kind, name)

    def _default(self, devices: list[Device], kind: Kind) -> Device | None:
        if default := next((device for device in devices if device.is_default), None):
            self.real_defaults[kind] = default.name
        remembered = [device for device in devices if device.name == self.real_defaults.get(kind)]
        return next(iter(remembered + [device for device in devices if not device.is_monitor]), None)

    def _beside_server(self, kind: Kind, name: str) -> Device | None:
        """A card or a JACK client that is to be used directly. Never one that the server is expected to take back."""
        if not self.server or name in self._found_on_server:
            return None
        if any(is_own(device) and device.name == name for device in self.server.devices(kind)):
            raise UnechoError(f'"{name}" is unecho\'s own device. Choose it in the call app, and a real one here.')
        try:
            portaudio.rescan()
        except UnechoError:  # the server's devices do not need PortAudio
            return None
        return match_device([device for device in portaudio.devices(kind) if device.name not in _WHOLE_SERVER], name)


def list_devices() -> list[Device]:
    """Raises UnechoError where there is neither a sound server nor PortAudio."""
    with closing(Catalog.open()) as catalog:
        return [device for kind in KINDS for device in catalog.devices(kind)]
