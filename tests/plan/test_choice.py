"""Which devices the settings stand for, on a made-up desktop."""

import pytest

from unecho._live.hosts.device import Device
from unecho._live.hosts.view import AppStream, Level, Node, View
from unecho._live.plan.choice import choose
from unecho._live.plan.world import Memory, World
from unecho._live.settings import Settings

SINKS = {"speaker": "", "cable": "", "effects": "eq", "unecho_speaker": ""}
SOURCES = {"mic": "", "denoised": "rnnoise", "unecho_mic": ""}


class Desktop:
    """`effects` is a filter that plays on to another sink, and `denoised` one that records from another source."""

    def __init__(self, effects_into="speaker", denoised_from="mic", defaults=("mic", "speaker")):
        def node(name, kind, filter="", monitors=""):
            device = Device(name, name, kind, name in defaults, on_server=True, is_monitor=bool(monitors))
            return Node(device, Level(False, (1,)), filter, 0, monitors, "")

        nodes = [node(f"{name}.monitor", "input", monitors=name) for name in SINKS]
        nodes += [node(name, "output", filter) for name, filter in SINKS.items()]
        nodes += [node(name, "input", filter) for name, filter in SOURCES.items()]
        ends = ("output", effects_into, "eq"), ("input", denoised_from, "rnnoise")
        streams = [AppStream(kind, 0, device, "", "", filter, False, False) for kind, device, filter in ends]
        self.view = View(nodes, streams, dict(zip(("input", "output"), defaults, strict=True)), "server")

    def choose(self, **settings):
        return choose(World(self.view), Settings(**settings), Memory())


@pytest.mark.parametrize(
    ("desktop", "settings", "refused"),
    [
        (Desktop(), {"far_end_input": "mic"}, "far_end_input"),
        (Desktop(), {"far_end_input": "denoised"}, "far_end_input"),
        (Desktop(), {"far_end_input": "speaker.monitor", "output": "effects"}, "far_end_input"),
        (Desktop(), {"far_end_input": "cable.monitor", "cleaned_output": "cable"}, "far_end_input"),
        (Desktop(), {"input": "cable.monitor", "cleaned_output": "cable"}, "input"),
        (Desktop(), {"output": "speaker", "cleaned_output": "speaker"}, "output"),
        (Desktop(), {"output": "speaker", "cleaned_output": "effects"}, "output"),
        (Desktop(effects_into="unecho_speaker"), {"output": "effects"}, "output"),
        (Desktop(effects_into="unecho_speaker"), {"cleaned_output": "effects"}, "cleaned_output"),
        (Desktop(denoised_from="unecho_mic"), {"input": "denoised"}, "input"),
    ],
)
def test_a_loop_is_refused(desktop, settings, refused):
    faults = desktop.choose(**settings).faults
    assert list(faults) == [refused] and "loop" in faults[refused].refusal


def test_filters_and_cables_that_make_no_loop_are_taken():
    choice = Desktop().choose(input="denoised", output="effects", far_end_input="cable.monitor")
    assert not choice.faults
    assert (choice.loudspeaker.name, choice.far_end.name) == ("effects", "cable.monitor")


def test_a_default_that_would_loop_is_passed_over():
    choice = Desktop("unecho_speaker", "unecho_mic", defaults=("denoised", "effects")).choose()
    assert (choice.microphone.name, choice.loudspeaker.name, choice.faults) == ("mic", "speaker", {})


def test_a_monitor_is_the_microphone_only_by_name():
    desktop = Desktop(defaults=("speaker.monitor", "speaker"))
    assert desktop.choose().microphone.name == "mic"
    assert desktop.choose(input="cable.monitor").microphone.name == "cable.monitor"
