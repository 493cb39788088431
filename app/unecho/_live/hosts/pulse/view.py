"""A sound server's devices and streams at one moment."""

from dataclasses import dataclass
from typing import NamedTuple

from unecho._live.hosts.device import Device, Kind


class Level(NamedTuple):
    muted: bool
    volumes: tuple[float, ...]
    """For each channel, as mixers show it: 1 is 100%, and the gain is its cube."""


@dataclass(frozen=True)
class Node:
    """A device, and what the server knows about it."""

    device: Device
    level: Level
    filter: str
    """Shared by the devices and streams that one filter or loopback joins, or else ""."""
    priority: int
    monitors: str
    """Of a monitor: the name of its output."""
    replaces: str
    """Of our virtual devices: the name of the real default when they were made."""


@dataclass(frozen=True)
class AppStream:
    kind: Kind
    """Of its device."""
    index: int
    device: str
    app: str
    process_id: str
    filter: str
    paused: bool
    is_own: bool


@dataclass(frozen=True)
class View:
    nodes: list[Node]
    streams: list[AppStream]
    defaults: dict[Kind, str]

    def devices(self, kind: Kind) -> list[Device]:
        return [node.device for node in self.nodes if node.device.kind == kind]

    def node(self, kind: Kind, name: str) -> Node | None:
        return next((node for node in self.nodes if (node.device.kind, node.device.name) == (kind, name)), None)

    def monitor_of(self, output: Device) -> Device | None:
        return next((node.device for node in self.nodes if output.on_server and node.monitors == output.name), None)

    def streams_on(self, kind: Kind, name: str) -> list[AppStream]:
        """Of other programs."""
        return [each for each in self.streams if (each.kind, each.device) == (kind, name) and not each.is_own]
