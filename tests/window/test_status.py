from dataclasses import fields, replace

import numpy as np
import pytest

from tests.window.user import STATS
from unecho._core.echo_path import EchoPath
from unecho._live.snapshot import Snapshot
from unecho._window.status import Context, Remedy, describe
from unecho._window.status_tracker import DropoutDetector, StatusDebouncer


def status(stats=None, **changes):
    context = Context(**{each.name: changes.pop(each.name) for each in fields(Context) if each.name in changes})
    state = {"state": "running", "message": "", "switching": False, "bypass": False, "recording": False}
    figures = {"time_s": 1, "latency_ms": 16, "cpu_load": 0, "lost_blocks": 0, "sample_rate": 16000}
    path, names = EchoPath(np.zeros(8), 0, 16000), {"algorithm": "auto", "input": "", "output": ""}
    return describe(Snapshot(replace(STATS, **stats or {}), path, **state | figures | names | changes), context)


@pytest.mark.parametrize(
    ("stats", "headline"),
    [
        ({}, "Removing 42 dB of echo"),
        ({"double_talk": True}, "Both sides are talking"),
        ({"erle_db": 0.4, "converged": False, "echo_state": "converging"}, "Learning the room"),
        ({"echo_state": "searching"}, "Looking for the echo"),
        ({"echo_state": "lost", "double_talk": True}, "The echo has changed"),
        ({"echo_state": "absent"}, "No echo to remove"),
        ({"problem": "echo not cancelled"}, "The echo gets through"),
        ({"problem": "silent microphone"}, "The microphone is silent"),
        ({"problem": "clipping", "double_talk": True}, "The microphone is clipping"),
        ({"problem": "no reference"}, "The loudspeaker is quiet"),
        ({"problem": "no echo found"}, "No echo to remove"),
        ({"problem": "reference follows microphone"}, "You hear your own voice"),
        ({"problem": "processed microphone"}, "The microphone is filtered"),
    ],
)
def test_the_state_is_put_in_plain_words(stats, headline):
    assert status(stats).headline == headline


def test_a_fault_of_the_devices_comes_before_all_else():
    shown = status({"double_talk": True}, state="recovering", message="the stream died.", bypass=True)
    assert (shown.tone, shown.detail) == ("bad", "The stream died.")


def test_a_blip_of_double_talk_is_not_shown_but_a_spell_is():
    steady, talking = StatusDebouncer(), [tick == 10 or tick >= 20 for tick in range(30)]
    shown = [steady.follow(status({"double_talk": both}), tick / 10) for tick, both in enumerate(talking)]
    assert {each.headline for each in shown[:20]} == {"Removing 42 dB of echo"}
    assert shown[-1].headline == "Both sides are talking"


def test_what_the_user_does_shows_at_once():
    steady = StatusDebouncer()
    steady.follow(status(), 0)
    assert steady.follow(status(bypass=True), 0.01).headline == "The echo is left in"


@pytest.mark.parametrize(
    "wrong",
    [
        {"muted": True},
        {"overloaded": True},
        {"cpu_load": 0.95},
        {"has_users": False, "offered": True},
        {"has_users": False},
        {"bypass": True},
        {"uncancelled": '"Firefox" records from the raw microphone, with the echo.'},
        {"message": "recording has stopped."},
    ],
    ids=str,
)
@pytest.mark.parametrize("double_talk", [False, True])
def test_it_is_never_green_while_something_is_wrong(wrong, double_talk):
    assert status({"double_talk": double_talk}).tone == "good"
    assert status({"double_talk": double_talk}, **wrong).tone != "good"


ON_SERVER = {"on_server": True, "host": "pipewire"}


@pytest.mark.parametrize(
    ("wrong", "remedy"),
    [
        ({"muted": True}, Remedy.UNMUTE),
        ({"bypass": True}, Remedy.START),
        ({"overloaded": True}, Remedy.USE_AUTO),
        ({"cpu_load": 0.95}, Remedy.TROUBLESHOOT),
        ({"has_users": False}, Remedy.OFFER),
        ({"has_users": False, "on_server": False}, Remedy.CHOOSE_CABLES),
        ({"has_users": False, "offered": True, "raw_apps": ("Firefox",)}, Remedy.MOVE_APPS),
        ({"uncancelled": "it plays elsewhere.", "offered": True}, Remedy.TROUBLESHOOT),
        ({"message": '"Yeti" is missing.', "has_missing_device": True}, Remedy.USE_DEFAULTS),
        ({"state": "recovering", "has_microphone": False}, Remedy.SIMULATE),
        ({"state": "recovering", "has_microphone": False, "on_server": False}, Remedy.TROUBLESHOOT),
        ({"state": "stopped", "message": "the audio has stopped."}, Remedy.RETRY),
        ({"stats": {"problem": "echo not cancelled"}}, Remedy.REPORT),
        ({"stats": {"problem": "clipping"}}, Remedy.TURN_DOWN),
        ({"stats": {"problem": "silent microphone"}}, Remedy.CHOOSE_MICROPHONE),
    ],
    ids=str,
)
def test_a_warning_comes_with_its_remedy(wrong, remedy):
    shown = status(**ON_SERVER | wrong)
    assert shown.tone in ("warning", "bad") and shown.remedy == remedy


def test_a_spell_of_lost_blocks_is_noticed_and_forgotten():
    watch = DropoutDetector()
    counts = {0: 100, 1: 101, 2: 110, 3: 110, 6: 110}
    assert [watch.breaks_up(count, time_s) for time_s, count in counts.items()] == [False, False, True, True, False]
