"""What a plan is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.view import View


@dataclass(frozen=True)
class World:
    view: View
    is_service: bool = False
    """Only the service lets devices stand in for others, and only it changes anything on the server."""
    hears_monitor: bool = True
    """Whether the reference is a loudspeaker's monitor. Otherwise it is what unecho itself plays."""
    failures: Mapping[Device, str] = field(default_factory=dict)
    """Devices that are there but do not work, and why."""
    has_made_devices: bool = False
    """The virtual devices in view are this process's, and not left by one that was killed."""
    apps_to_move: frozenset[str] = frozenset()
    """Those that the user has just asked to have on the virtual microphone."""
    uses_cable: bool = False
    """An installed virtual cable takes the place of the virtual devices."""


@dataclass(frozen=True)
class MuteMemory:
    muted: bool = False
    """The user's wish."""
    microphone: str = ""
    """The one that was in use."""
    origin: str = ""
    """The one by which the user has muted."""
    seen: dict[str, bool] = field(default_factory=dict)
    """Each input's mute by its identity, which tells a change from a standing state."""
    holders: list[str] = field(default_factory=list)
    """The microphones that have been in use with this mute."""
    fallbacks: list[str] = field(default_factory=list)
    """The others that unecho has muted."""


@dataclass(frozen=True)
class Takeover:
    """A default that unecho has fixed."""

    fixed: str
    found: str
    """What was fixed before, or "" for the automatic choice."""


@dataclass(frozen=True)
class Memory:
    """What the machine cannot show. Each plan passes it to the next, also from one run to another."""

    mute: MuteMemory = field(default_factory=MuteMemory)
    takeovers: dict[Kind, Takeover] = field(default_factory=dict)
    last_defaults: dict[Kind, str] = field(default_factory=dict)
    """The real devices that the system has last chosen."""
    own_devices: dict[Kind, str] = field(default_factory=dict)
    own_streams: dict[Kind, list[str]] = field(default_factory=dict)
    """The identities of the virtual devices and of the streams on them."""
    reference: str = ""
    """The loudspeaker to which a call has been followed."""
