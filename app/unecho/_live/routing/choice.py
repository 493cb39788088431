"""The devices that the settings stand for at this moment. No choice of them can send sound round in a loop."""

from collections.abc import Callable
from dataclasses import dataclass, field

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.virtual import MICROPHONE, SPEAKER
from unecho._live.routing.catalog import Catalog
from unecho._live.routing.flow import Flow
from unecho._live.settings import Settings

_OWN_MICROPHONE, _OWN_SPEAKER = Device(MICROPHONE, MICROPHONE, "input"), Device(SPEAKER, SPEAKER, "output")
_MOST_URGENT_FIRST = ("input", "output", "far_end_input", "cleaned_output")


@dataclass
class Choice:
    """A device that is missing or unfit is None, and has its reason in `faults`."""

    microphone: Device | None = None
    loudspeaker: Device | None = None
    monitor: Device | None = None
    far_end: Device | None = None
    cleaned: Device | None = None
    faults: dict[str, str] = field(default_factory=dict)
    """By the name of the setting."""
    far_end_is_monitor: bool = False
    """The far end was named as the loudspeaker's own monitor, so it is playing already."""


def choose(catalog: Catalog, settings: Settings) -> Choice:
    flow, choice = Flow(catalog.view), Choice()

    def find(kind: Kind, setting: str, loop: Callable[[Device], object]) -> Device | None:
        try:
            device = catalog.find(kind, getattr(settings, setting), loop)
            if cause := loop(device):
                raise UnechoError(f'"{device.description}" {cause}, which would make a loop. Choose another device.')
        except UnechoError as error:
            choice.faults[setting] = str(error)
            return None
        return device

    def loudspeaker_loop(device: Device) -> object:
        if flow.reaches(device, _OWN_SPEAKER):
            return "plays into unecho's own speaker"
        return flow.reaches(cleaned, device) and "would be both the loudspeaker and the way out for the cleaned signal"

    def is_cleaned(device: Device) -> bool:
        """What comes by way of the loudspeaker is echo, and is cancelled."""
        return any(flow.reaches(start, device, bypassing=loudspeaker) for start in (_OWN_MICROPHONE, cleaned))

    def far_end_loop(device: Device) -> object:
        if device != choice.monitor and flow.reaches(loudspeaker, device):
            return "hears the loudspeaker"
        return (is_cleaned(device) or flow.reaches(choice.microphone, device)) and "carries the microphone's sound"

    cleaned = None
    if settings.cleaned_output:
        cleaned = find("output", "cleaned_output", lambda it: flow.reaches(it, _OWN_SPEAKER) and "plays into unecho")
    choice.cleaned = cleaned
    choice.loudspeaker = loudspeaker = find("output", "output", loudspeaker_loop)
    choice.monitor = loudspeaker and catalog.view.monitor_of(loudspeaker)
    choice.microphone = find("input", "input", lambda it: is_cleaned(it) and "carries the cleaned signal")
    if settings.far_end_input and (far_end := find("input", "far_end_input", far_end_loop)):
        choice.far_end_is_monitor = far_end == choice.monitor
        choice.far_end = None if choice.far_end_is_monitor else far_end
    choice.faults = {name: choice.faults[name] for name in _MOST_URGENT_FIRST if name in choice.faults}
    return choice
