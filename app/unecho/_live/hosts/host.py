"""What the driver asks of a system that moves audio."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.stream import Route, Stream
from unecho._live.hosts.virtual import Rank, VirtualDevices


class Wiring(NamedTuple):
    """What has to flow at this moment."""

    microphone: Device | None
    """None while asleep."""
    monitor: Device | None
    loudspeaker: Device | None
    plays: bool
    """unecho has sound of its own for the loudspeaker."""
    far_ends: list[Device]
    cleaned: list[Device]

    @property
    def feeds_loudspeaker(self) -> bool:
        return self.loudspeaker is not None and (self.plays or bool(self.far_ends))

    def one_way_routes(self) -> list[Route]:
        """A route for each device but the microphone and the monitor."""
        routes = [Route(loudspeaker=self.loudspeaker)] if self.feeds_loudspeaker else []
        return routes + [Route(far_end=each) for each in self.far_ends] + [Route(cleaned=each) for each in self.cleaned]


class Host(ABC):
    name: str
    hears_monitor: bool
    """Whether the reference is the loudspeaker's monitor. Otherwise it is what unecho itself plays."""
    uses_cable = False
    """Whether an installed virtual cable takes the place of unecho's own virtual devices."""

    @abstractmethod
    def routes(self, wiring: Wiring) -> list[Route]:
        """One for each stream, in the order in which to open them."""

    @abstractmethod
    def open(self, route: Route) -> Stream: ...

    def make_virtual_devices(self, ranks: Mapping[Kind, Rank]) -> VirtualDevices | None:
        """None for a host that has no way of its own, and takes those of the server's modules."""
        return None

    def note_loss(self) -> bool:
        """Whether the streams should be opened afresh, with longer buffers."""
        return False

    def forget_losses(self) -> None:
        """After a fault, which may have been their cause."""
        return
