"""Which apps are on the virtual devices, which on real microphones, and which have lost their virtual device."""

from functools import cached_property

from unecho._live.hosts.device import KINDS, Device, Kind
from unecho._live.hosts.view import AppStream, Node, View
from unecho._live.hosts.virtual import FOR_APPS, MICROPHONE, OWN_MICROPHONE, OWN_SPEAKER
from unecho._live.plan.defaults import real_devices
from unecho._live.plan.flow import Flow
from unecho._live.plan.world import Memory


class Apps:
    """`cleaned` is where the cleaned signal enters the system."""

    def __init__(
        self, view: View, memory: Memory, loudspeaker: Device | None, cleaned: Device | None = OWN_MICROPHONE
    ) -> None:
        self._view, self._memory, self._flow = view, memory, Flow(view)
        # What comes by way of the loudspeaker is echo.
        inputs = view.devices("input")
        self._cleaned = {each.name for each in inputs if self._flow.reaches(cleaned, each, [loudspeaker])}

    @cached_property
    def microphones(self) -> list[Node]:
        """The real ones, the system's choice first."""
        real = real_devices(self._view, "input", self._memory)
        return [node for node in real if node.device.name not in self._cleaned]

    @cached_property
    def callers(self) -> list[AppStream]:
        """Those that record the cleaned signal now, perhaps through a filter."""
        return [stream for stream in self._view.app_streams("input") if stream.device in self._cleaned]

    @cached_property
    def on_microphone(self) -> list[AppStream]:
        """All on the virtual microphone itself, paused ones too."""
        return self._view.streams_on("input", MICROPHONE)

    @cached_property
    def raw_streams(self) -> dict[AppStream, Node]:
        """Those that record from a real microphone, each with that."""
        nodes = {node.device.name: node for node in self.microphones}
        return {stream: nodes[stream.device] for stream in self._view.app_streams("input") if stream.device in nodes}

    @cached_property
    def on_raw_microphones(self) -> tuple[str, ...]:
        return tuple(sorted({stream.app for stream in self.raw_streams}))

    @cached_property
    def strays(self) -> list[AppStream]:
        """Those that were on a virtual device which has gone, or which has been made anew since."""
        return [
            stream
            for stream in self._view.streams
            if stream.identity in self._memory.own_streams.get(stream.kind, ())
            and stream.device != FOR_APPS[stream.kind]
            and self.own_devices.get(stream.kind) != self._memory.own_devices.get(stream.kind)
        ]

    @cached_property
    def landings(self) -> set[str]:
        """The inputs that strays are on."""
        return {stream.device for stream in self.strays if stream.kind == "input"}

    @cached_property
    def own_devices(self) -> dict[Kind, str]:
        """The identities of the virtual devices that are there."""
        present = (self._view.device(kind, name) for kind, name in FOR_APPS.items())
        return {device.kind: self._view.identity(device) for device in present if device}

    def own_streams(self) -> dict[Kind, list[str]]:
        """The identities of the streams that belong on those devices."""
        belonging = [*self.strays, *(each for kind in KINDS for each in self._view.streams_on(kind, FOR_APPS[kind]))]
        return {kind: sorted(each.identity for each in belonging if each.kind == kind) for kind in self.own_devices}

    def is_default_ours(self, kind: Kind) -> bool:
        """Or a filter that is joined to ours, which must not be fought over."""
        default = self._view.defaults[kind]
        if kind == "input":
            return default in self._cleaned
        return self._flow.reaches(self._view.device(kind, default), OWN_SPEAKER)
