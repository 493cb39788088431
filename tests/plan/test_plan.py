"""What the invariants leave open: that the plan does no more than it has to."""

from dataclasses import replace

import pytest

from tests.plan.desktop import CARDS, Server, Service
from unecho._live.hosts.device import Device
from unecho._live.hosts.view import AppStream, Node
from unecho._live.hosts.virtual import MICROPHONE
from unecho._live.plan.plan import make_plan
from unecho._live.plan.world import World
from unecho._live.settings import Settings


class Call:
    """On the webcam and the speaker, where the system's microphone is the built-in one."""

    def __init__(self, is_pipewire):
        self.server = Server(is_pipewire, restores_mutes=True)
        for kind, names in CARDS.items():
            for name in names:
                self.server.plug(kind, name)
        self.server.fixed = {"input": "built-in", "output": "speaker"}
        self.service = Service(self.server, Settings(input="webcam"))
        self.service.start()
        self.service.settle()
        self.open("call", "input", MICROPHONE)

    def open(self, *app):
        self.server.open_app(*app)
        return self.settle()

    def close(self, *app):
        del self.server.apps[app]
        return self.settle()

    def set_mute(self, name, muted):
        self.server.cards[name].muted = muted
        return self.muted()

    def muted(self):
        self.settle()
        return {name for name, card in self.server.cards.items() if card.muted} - {MICROPHONE}

    def settle(self):
        self.service.settle()
        return self.service.plan

    def plan_with(self, nodes=(), streams=(), **changes):
        view = self.server.look()
        view = replace(view, nodes=[*view.nodes, *nodes], streams=[*view.streams, *streams], **changes)
        return make_plan(self.service.settings, World(view, True, has_made_devices=True), self.service.plan.memory)


@pytest.fixture(params=[True, False], ids=["pipewire", "pulseaudio"])
def call(request):
    return Call(request.param)


def test_an_app_is_moved_only_when_asked_and_never_from_a_muted_microphone_to_a_live_one(call):
    def moved(*asked):
        world = World(call.server.look(), True, has_made_devices=True, apps_to_move=frozenset(asked))
        moves = make_plan(call.service.settings, world, call.service.plan.memory).orders.moves
        return {stream.app: device.name for stream, device in moves.items()}

    call.open("browser", "input", "built-in")
    call.open("recorder", "input", "headset")
    assert (moved(), moved("browser")) == ({}, {"browser": MICROPHONE})
    call.set_mute("built-in", True)
    assert moved("browser") == {}


def source(name, **facts):
    return Node(Device(name, name, "input", on_server=True, is_monitor="monitors" in facts), **facts)


def test_the_other_microphones_are_muted_only_for_as_long_as_the_call(call):
    assert call.set_mute(MICROPHONE, True) == {"webcam", "built-in", "headset"}
    call.close("call", "input")
    assert call.muted() == {"webcam"}


def test_a_microphone_that_another_app_uses_is_spared(call):
    call.open("recorder", "input", "headset")
    assert call.set_mute(MICROPHONE, True) == {"webcam", "built-in"}


def test_a_microphone_that_the_user_keeps_muted_stays_so(call):
    assert call.set_mute("built-in", True) == {"built-in"}
    call.set_mute(MICROPHONE, True)
    assert call.set_mute(MICROPHONE, False) == {"built-in"}


def test_a_microphone_that_was_away_at_the_unmuting_does_not_bring_the_mute_back(call):
    call.set_mute(MICROPHONE, True)
    call.server.unplug("webcam")
    call.settle()
    call.set_mute(MICROPHONE, False)
    call.server.plug("input", "webcam")
    assert call.muted() == set()


def test_music_elsewhere_is_no_fault_where_the_calls_own_sound_is_found(call):
    call.open("call", "output", "speaker")
    plan = call.open("music", "output", "dock")
    assert (plan.reference.name, plan.complaints) == ("speaker", [])


def test_where_it_is_not_found_any_sound_may_be_the_calls(call):
    assert call.open("player", "output", "dock").reference.name == "dock"
    plan = call.open("music", "output", "speaker")
    assert plan.reference.name == "speaker"
    assert plan.complaints == ['"player" plays to "dock", whose echo is not removed.']


def test_the_reference_stays_between_two_sentences_and_returns_after_the_call(call):
    call.open("call", "output", "dock")
    assert call.close("call", "output").reference.name == "dock"
    assert call.close("call", "input").reference.name == "speaker"


def test_a_cable_into_a_microphone_is_no_loudspeaker(call):
    nodes = source("dock.monitor", monitors="dock"), source("soundboard", filter="remap")
    streams = (
        AppStream("input", 90, "dock.monitor", "", filter="remap", is_app=False),
        AppStream("output", 91, "dock", ""),
    )
    plan = call.plan_with(nodes, streams)
    assert (plan.reference.name, plan.complaints) == ("speaker", [])


def test_a_default_that_filters_our_microphone_is_not_fought_over(call):
    call.service.change(set_default=True)
    defaults = {"input": "denoised", "output": "speaker"}
    feed = AppStream("input", 90, MICROPHONE, "", filter="rnnoise", is_app=False)
    plan = call.plan_with([source("denoised", filter="rnnoise")], [feed], defaults=defaults)
    assert not plan.orders and plan.choice.microphone.name == "webcam"
