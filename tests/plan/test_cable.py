"""The plan on Windows, where a virtual cable leads to the apps."""

from dataclasses import replace

import pytest

from unecho._live.driver import Demand
from unecho._live.hosts.cables import cable_of, node_of
from unecho._live.hosts.device import Device
from unecho._live.hosts.view import AppStream, Level, Node, View
from unecho._live.plan.cable import NO_CABLE
from unecho._live.plan.plan import make_plan
from unecho._live.plan.world import Memory, World
from unecho._live.routing.wiring import Needs, VirtualEnds
from unecho._live.settings import Settings

CABLE_IN, CABLE_OUT = "CABLE Input (VB-Audio Virtual Cable)", "CABLE Output (VB-Audio Virtual Cable)"
WIDE_CABLE_IN = "CABLE In 16ch (VB-Audio Virtual Cable)"
A_IN, A_OUT = "CABLE-A Input (VB-Audio Cable A)", "CABLE-A Output (VB-Audio Cable A)"


class Windows:
    def __init__(
        self, inputs=("webcam", "headset", CABLE_OUT), outputs=("speakers", "screen", WIDE_CABLE_IN, CABLE_IN)
    ):
        self.names = {"input": list(inputs), "output": list(outputs)}
        self.defaults = {"input": inputs[0], "output": outputs[0]}
        self.streams, self.muted, self.shows_apps, self._memory = [], set(), True, Memory()

    def open(self, app, kind, device):
        self.streams.append(AppStream(kind, len(self.streams), device, app))

    def plan(self, **settings):
        """Once its orders have been carried out."""
        for _ in range(3):
            world = World(self._view(), is_service=True, uses_cable=True)
            plan = make_plan(Settings(**settings), world, self._memory)
            self._memory = plan.memory
            for device, muted in plan.orders.mutes.items():
                (self.muted.add if muted else self.muted.discard)(device.name)
        assert not plan.orders
        return plan

    def _view(self):
        devices = [Device(it, it, kind, it == self.defaults[kind]) for kind, all in self.names.items() for it in all]
        nodes = [replace(node_of(device), level=Level(device.name in self.muted)) for device in devices]
        nodes += [
            Node(Device(f"{it}.monitor", it, "input", is_monitor=True), monitors=it) for it in self.names["output"]
        ]
        return View(nodes, self.streams, self.defaults, shows_apps=self.shows_apps)


def is_awake(plan):
    wiring = Needs().wiring(plan.choice, None, VirtualEnds(apps=plan.cable_apps), Demand(False, False))
    return bool(wiring.microphone and wiring.cleaned)


@pytest.mark.parametrize(
    ("playing", "recording"),
    [
        (CABLE_IN, CABLE_OUT),
        (WIDE_CABLE_IN, "My microphone (VB-Audio Virtual Cable)"),
        ("CABLE-A Input (VB-Audio Cable A", f"{A_OUT} (Windows WASAPI)"),
        ("Line 2 (Virtual Audio Cable)", "Line 2 (Virtual Audio Cable)"),
        ("BlackHole 16ch", "BlackHole 16ch"),
        ("Loopback: PCM (hw:8,0)", "Loopback: PCM (hw:8,1)"),
    ],
)
def test_the_two_ends_of_a_cable_are_known_and_no_others(playing, recording):
    cable = cable_of(Device(playing, playing, "output"))
    others = ["CABLE-B Output (VB-Audio Cable B)", "Line 1 (Virtual Audio Cable)", "BlackHole 2ch", "Line 2 (Realtek)"]
    names = [recording, *others, "Loopback: PCM (hw:8,0)", "USB Guitar Cable Input"]
    assert [name for name in names if cable_of(Device(name, name, "input")) == cable] == [recording]


def test_a_cable_is_fed_while_an_app_records_from_it():
    windows = Windows()
    plan = windows.plan()
    assert (plan.choice.cleaned.name, plan.cable.name, plan.complaints) == (CABLE_IN, CABLE_OUT, [])
    assert not is_awake(plan)
    windows.open("Zoom", "input", CABLE_OUT)
    assert windows.plan().cable_apps == ("Zoom",) and is_awake(windows.plan())


def test_a_cable_is_always_fed_if_it_is_named_or_its_users_cannot_be_seen():
    windows = Windows()
    assert is_awake(windows.plan(cleaned_output="CABLE Input"))
    windows.shows_apps = False
    assert is_awake(windows.plan())


def test_a_cable_that_has_another_use_is_left_to_it():
    windows = Windows(("webcam", CABLE_OUT, A_OUT), ("speakers", CABLE_IN, A_IN))
    assert windows.plan().cable.name == CABLE_OUT
    assert windows.plan(far_end_input="CABLE Output").cable.name == A_OUT
    assert windows.plan(input="CABLE Output").cable.name == A_OUT


def test_a_missing_cable_is_named_only_where_one_is_wanted():
    windows = Windows(("webcam",), ("speakers",))
    assert windows.plan().complaints == [NO_CABLE]
    assert windows.plan(virtual_devices=False).complaints == []
    assert Windows().plan(virtual_devices=False).choice.cleaned is None


def test_a_cable_as_the_default_is_no_microphone_and_no_loudspeaker():
    plan = Windows((CABLE_OUT, "webcam"), (CABLE_IN, "speakers")).plan()
    assert (plan.choice.microphone.name, plan.reference.name) == ("webcam", "speakers")
    assert "you hear nothing" in plan.uncancelled[0]
    assert Windows((CABLE_OUT,)).plan().choice.microphone is None


@pytest.mark.parametrize("setting", ["input", "far_end_input"])
def test_the_other_end_of_the_cleaned_output_is_refused(setting):
    plan = Windows().plan(cleaned_output="CABLE Input", **{setting: "CABLE Output"})
    assert "loop" in plan.choice.faults[setting].refusal


def test_the_reference_follows_the_call_and_what_it_cannot_follow_is_named():
    windows = Windows()
    windows.open("Zoom", "input", CABLE_OUT)
    windows.open("Zoom", "output", "screen")
    assert (windows.plan().reference.name, windows.plan().complaints) == ("screen", [])
    windows.open("Zoom", "output", CABLE_IN)
    assert "hears itself" in windows.plan().uncancelled[0]


def test_a_mute_goes_along_to_another_microphone_and_ends_on_both():
    windows = Windows()
    windows.plan()
    windows.muted.add("webcam")
    assert windows.plan().muted
    windows.names["input"].remove("webcam")
    assert windows.plan().choice.microphone.name == "headset" and "headset" in windows.muted
    windows.muted.remove("headset")
    assert not windows.plan().muted
    windows.names["input"].insert(0, "webcam")
    assert not windows.plan().muted and not windows.muted


def test_a_muted_cable_shows_as_a_mute():
    windows = Windows()
    windows.muted.add(CABLE_OUT)
    assert windows.plan().muted
