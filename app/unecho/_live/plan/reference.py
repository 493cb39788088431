"""Which loudspeaker's sound is the reference: the one that the call really plays to."""

from typing import NamedTuple

from unecho._live.hosts.device import Device
from unecho._live.hosts.view import AppStream, View
from unecho._live.hosts.virtual import OWN_SPEAKER, is_own
from unecho._live.plan.choice import Choice, failure_of
from unecho._live.plan.flow import Flow
from unecho._live.plan.world import World


class Reference(NamedTuple):
    loudspeaker: Device | None
    unheard: tuple[AppStream, ...] = ()
    """Streams that may be the call's, and that play elsewhere."""


def follow_call(world: World, choice: Choice, callers: list[AppStream], followed: str) -> Reference:
    """A call app may play under another name than it records. Where none of its streams is found, any may be it.

    `followed` is the last answer, which stands while nothing plays, since some apps reopen a stream for each sentence.
    """
    view, flow = world.view, Flow(world.view)
    playing = {
        stream: device
        for stream in view.app_streams("output")
        if (device := view.device("output", stream.device)) and _is_loudspeaker(view, flow, choice, device)
    }
    of_call = [stream for stream in playing if any(_is_same_app(stream, caller) for caller in callers)] or [*playing]

    def is_heard(stream: AppStream, reference: Device | None) -> bool:
        if flow.reaches(playing[stream], OWN_SPEAKER) or flow.reaches(playing[stream], choice.far_end):
            return flow.reaches(choice.loudspeaker, reference)
        return world.hears_monitor and flow.reaches(playing[stream], reference)

    last = view.device("output", followed)
    others = [last, *(playing[stream] for stream in of_call)] if world.hears_monitor else []
    usable = [each for each in others if each and not (is_own(each) or failure_of(world, each))]
    hearing = (each for each in (choice.loudspeaker, *usable) if any(is_heard(stream, each) for stream in of_call))
    reference = next(hearing, last if last in usable else choice.loudspeaker)
    return Reference(reference, tuple(stream for stream in of_call if reference and not is_heard(stream, reference)))


def _is_same_app(stream: AppStream, other: AppStream) -> bool:
    return stream.app == other.app or stream.process == other.process != ""


def _is_loudspeaker(view: View, flow: Flow, choice: Choice, output: Device) -> bool:
    """Not a cable that leads straight into a microphone, as a soundboard's does: that sound is meant to be sent."""
    other_outputs = [each for each in view.devices("output") if each != output]
    inputs = (each for each in view.devices("input") if not is_own(each))
    microphones = [each for each in inputs if not each.is_monitor or each == choice.microphone]
    return output != choice.cleaned and not any(flow.reaches(output, each, other_outputs) for each in microphones)
