"""Where a virtual microphone would take a driver, an installed virtual cable carries the cleaned signal to the apps."""

from contextlib import suppress

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind, match_device
from unecho._live.hosts.view import View
from unecho._live.settings import Settings

NO_CABLE = (
    "call apps cannot hear unecho without a virtual cable. Install VB-CABLE from vb-audio.com/Cable, restart Windows, "
    'and choose "CABLE Output" as the microphone in your call app.'
)


def recording_end(view: View, output: Device | None) -> Device | None:
    """Of the cable that begins with `output`, if one does."""
    start = view.node("output", output.name) if output else None
    ends = [node for node in view.nodes if start and start.is_cable and node.filter == start.filter]
    ends.sort(key=lambda node: node.priority, reverse=True)
    return next((node.device for node in ends if node.device.kind == "input"), None)


def find_free_cable(view: View, settings: Settings) -> Device | None:
    """The playing end of one that the settings give no other use. Always the same one, since apps remember it."""
    named: list[tuple[Kind, str]] = [("input", settings.input), ("input", settings.far_end_input)]
    taken = {_cable_named(view, kind, name) for kind, name in [*named, ("output", settings.output)] if name}
    free = [node for node in view.nodes if node.device.kind == "output" and node.is_cable and node.filter not in taken]
    free.sort(key=lambda node: (node.filter, "16" in node.device.name))  # VB-CABLE has a second end, of 16 channels
    return next((node.device for node in free if recording_end(view, node.device)), None)


def _cable_named(view: View, kind: Kind, name: str) -> str:
    with suppress(UnechoError):  # the choice reports it
        if (device := match_device(view.devices(kind), name)) and (node := view.node(kind, device.name)):
            return node.filter
    return ""
