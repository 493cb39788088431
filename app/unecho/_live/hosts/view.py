"""The machine's devices and streams at one moment."""

from dataclasses import dataclass, field
from typing import NamedTuple

from unecho._live.hosts.device import Device, Kind


class Level(NamedTuple):
    muted: bool = False
    volumes: tuple[float, ...] = ()
    """For each channel, as mixers show it: 1 is 100%, and the gain is its cube."""


@dataclass(frozen=True)
class Node:
    """A device, and what the server knows about it."""

    device: Device
    level: Level = field(default_factory=Level)
    filter: str = ""
    """Shared by the devices and streams that one filter, loopback or virtual cable joins."""
    priority: int = 0
    """By which the server chooses a default."""
    monitors: str = ""
    """Of a monitor: the name of its output."""
    replaces: str = ""
    """Of our virtual devices: the name of the real default when they were made."""
    is_plugged: bool = True
    """False where the card reports an empty jack."""
    is_cable: bool = False
    """An end of a virtual cable, which is used as a microphone or loudspeaker only if it is named."""


@dataclass(frozen=True)
class AppStream:
    kind: Kind
    """Of its device."""
    index: int
    device: str
    """Empty while it is on its way from one to another."""
    app: str
    process: str = ""
    """Its number and its program, since sandboxes count their processes alike."""
    filter: str = ""
    paused: bool = False
    is_own: bool = False
    """Of this process."""
    is_app: bool = True
    """Not a filter's, a mixer's level meter, or of any unecho."""

    @property
    def identity(self) -> str:
        return f"{self.index} {self.process} {self.app}"


@dataclass(frozen=True)
class View:
    nodes: list[Node] = field(default_factory=list)
    streams: list[AppStream] = field(default_factory=list)
    defaults: dict[Kind, str] = field(default_factory=lambda: {"input": "", "output": ""})
    server_id: str = ""
    """Another after each restart of the sound server, and empty where there is none."""
    fixed_defaults: dict[Kind, str] = field(default_factory=dict)
    """What was chosen by hand, or "" for the automatic choice. Only PipeWire tells."""
    has_policy: bool = True
    """False while PipeWire's session manager is away, and no defaults are known."""
    shows_apps: bool = True
    """False where the system has not listed a stream of any other program, and so may be unable to."""

    def devices(self, kind: Kind) -> list[Device]:
        return [node.device for node in self.nodes if node.device.kind == kind]

    def node(self, kind: Kind, name: str) -> Node | None:
        return next((node for node in self.nodes if (node.device.kind, node.device.name) == (kind, name)), None)

    def device(self, kind: Kind, name: str) -> Device | None:
        node = self.node(kind, name)
        return node.device if node else None

    def identity(self, device: Device) -> str:
        """Another once the device has been away."""
        return f"{self.server_id} {device.index} {device.name}"

    def monitor_of(self, output: Device) -> Device | None:
        monitors = (node.device for node in self.nodes if node.monitors == output.name)
        return next((each for each in monitors if each.on_server == output.on_server), None)

    def streams_on(self, kind: Kind, name: str) -> list[AppStream]:
        """Of other programs."""
        return [each for each in self.streams if (each.kind, each.device) == (kind, name) and not each.is_own]

    def app_streams(self, kind: Kind) -> list[AppStream]:
        """Those that carry an app's sound now."""
        return [each for each in self.streams if each.kind == kind and each.device and each.is_app and not each.paused]
