"""The devices that the settings stand for at this moment. No choice of them can send sound round in a loop."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind, match_device, no_such_device
from unecho._live.hosts.view import View
from unecho._live.hosts.virtual import OWN_MICROPHONE, OWN_NAMES, OWN_SPEAKER, is_own
from unecho._live.plan.cable import find_free_cable
from unecho._live.plan.defaults import real_devices
from unecho._live.plan.flow import Flow
from unecho._live.plan.world import Memory, World
from unecho._live.settings import Settings

WHOLE_SERVER = ("default", "pulse", "pipewire")
"""PortAudio's names for a sound server."""

_BY_URGENCY = ("input", "output", "far_end_input", "cleaned_output")

_Loop = Callable[[Device], object]
"""How the device would close a loop, if it would."""


class Fault(NamedTuple):
    message: str
    refusal: str = ""
    """Set where the setting names nothing that could be used: what a run that does not wait ends with."""


@dataclass
class Choice:
    """A device that cannot be had has its reason in `faults`, and is None unless another stands in."""

    microphone: Device | None = None
    loudspeaker: Device | None = None
    far_end: Device | None = None
    cleaned: Device | None = None
    faults: dict[str, Fault] = field(default_factory=dict)
    """By the name of the setting."""
    far_end_is_monitor: bool = False
    """The far end was named as the loudspeaker's own monitor, so it is playing already."""
    is_cleaned_on_demand: bool = False
    """That device is a cable whose users can be seen, so it need not be fed while it has none."""

    @property
    def is_complete(self) -> bool:
        return bool(self.microphone and self.loudspeaker) and self.faults.keys() <= {"input", "output"}


def leaves_choice_to_system(view: View, name: str) -> bool:
    return not name or bool(view.server_id and name.lower() in WHOLE_SERVER)


def find_named(view: View, kind: Kind, name: str) -> Device | None:
    """The server's devices come before those beside it. Raises UnechoError for a name that cannot mean one device."""
    if name in OWN_NAMES:
        raise UnechoError(f'"{name}" is unecho\'s own device. Choose it in the call app, and a real one here.')
    devices = [device for device in view.devices(kind) if not is_own(device)]
    return match_device([each for each in devices if each.on_server], name) or match_device(
        [each for each in devices if not each.on_server], name
    )


def choose(world: World, settings: Settings, memory: Memory) -> Choice:
    view, flow, choice = world.view, Flow(world.view), Choice()
    wants_cable = world.uses_cable and world.is_service and settings.virtual_devices and not settings.cleaned_output
    if wants_cable and (cable := find_free_cable(view, settings)):
        settings, choice.is_cleaned_on_demand = replace(settings, cleaned_output=cable.name), view.shows_apps

    def find(kind: Kind, setting: str, loop: _Loop) -> Device | None:
        may_stand_in = world.is_service and setting == kind
        device, fault = _Search(world, memory, kind, loop).find(getattr(settings, setting), may_stand_in=may_stand_in)
        if fault:
            choice.faults[setting] = fault
        return device

    def loudspeaker_loop(device: Device) -> object:
        if flow.reaches(device, OWN_SPEAKER):
            return "plays into unecho's own speaker"
        is_way_out = flow.reaches(choice.cleaned, device)
        return is_way_out and "would be both the loudspeaker and the way out for the cleaned signal"

    def is_cleaned(device: Device) -> bool:
        """What comes by way of the loudspeaker is echo, and is cancelled."""
        return any(flow.reaches(start, device, [choice.loudspeaker]) for start in (OWN_MICROPHONE, choice.cleaned))

    def far_end_loop(device: Device) -> object:
        if device != monitor and flow.reaches(choice.loudspeaker, device):
            return "hears the loudspeaker"
        return (is_cleaned(device) or flow.reaches(choice.microphone, device)) and "carries the microphone's sound"

    if settings.cleaned_output:
        choice.cleaned = find(
            "output", "cleaned_output", lambda it: flow.reaches(it, OWN_SPEAKER) and "plays into unecho"
        )
    choice.loudspeaker = find("output", "output", loudspeaker_loop)
    monitor = choice.loudspeaker and view.monitor_of(choice.loudspeaker)
    choice.microphone = find("input", "input", lambda it: is_cleaned(it) and "carries the cleaned signal")
    if settings.far_end_input and (far_end := find("input", "far_end_input", far_end_loop)):
        choice.far_end_is_monitor = far_end == monitor
        choice.far_end = None if choice.far_end_is_monitor else far_end
    choice.faults = {name: choice.faults[name] for name in _BY_URGENCY if name in choice.faults}
    return choice


def failure_of(world: World, device: Device) -> str:
    """A loudspeaker fails with its monitor."""
    monitor = world.view.monitor_of(device)
    return world.failures.get(device) or (world.failures.get(monitor, "") if monitor else "")


class _Search:
    """For one setting's device. An empty jack is the last resort, as cards are sometimes wrong about that."""

    def __init__(self, world: World, memory: Memory, kind: Kind, loop: _Loop) -> None:
        self._world, self._view, self._kind, self._loop = world, world.view, kind, loop
        self._ranked = [node.device for node in real_devices(world.view, kind, memory) if not loop(node.device)]

    def find(self, name: str, *, may_stand_in: bool) -> tuple[Device | None, Fault | None]:
        wanted, fault = self._wanted(name)
        if fault is None:
            return wanted, None
        last_resort = wanted if wanted and not failure_of(self._world, wanted) else None
        working = (device for device in self._ranked if not failure_of(self._world, device))
        other = next(working, None) if may_stand_in else None
        if other is None or (last_resort and not self._is_plugged(other)):
            return last_resort, Fault(fault.refusal or fault.message, fault.refusal)
        return other, fault._replace(message=f'{fault.message} "{other.description}" stands in.')

    def _wanted(self, name: str) -> tuple[Device | None, Fault | None]:
        if leaves_choice_to_system(self._view, name):
            device, name = next(iter(self._ranked), None), ""
        else:
            try:
                device = find_named(self._view, self._kind, name)
            except UnechoError as error:
                return None, Fault(str(error), str(error))
        if device is None:
            offered = [each for each in self._view.devices(self._kind) if not is_own(each)]
            listed = [each for each in offered if each.on_server == bool(self._view.server_id)]
            return None, Fault(f'"{name}" is missing.', str(no_such_device(listed, self._kind, name)))
        if cause := self._loop(device):
            refusal = f'"{device.description}" {cause}, which would make a loop. Choose another device.'
            return None, Fault(refusal, refusal)
        if failure := failure_of(self._world, device):
            return device, Fault(failure)
        return device, None if self._is_plugged(device) else Fault(f'nothing is plugged into "{device.description}".')

    def _is_plugged(self, device: Device) -> bool:
        node = self._view.node(device.kind, device.name)
        return node is not None and node.is_plugged
