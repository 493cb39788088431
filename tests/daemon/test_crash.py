"""What follows a kill."""

import os
import signal
import time

import pytest

from tests.sound_server.bus import Notifications
from tests.sound_server.call import Listener, hum, level_of
from tests.sound_server.fixtures import HOSTS
from tests.sound_server.program import Daemon, unecho
from tests.sound_server.room import wait_for
from unecho._daemon.client import running_status
from unecho._daemon.launch import restart_pause_s

HUM_DB = pytest.approx(-23, abs=1)


def crash():
    pid = running_status()["pid"]
    os.kill(pid, signal.SIGKILL)
    return pid


def await_successor(pid):
    wait_for("the next service", lambda: (status := running_status()) and status["pid"] != pid and status["offered"])


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_a_foreground_daemon_leaves_the_call_to_the_real_devices(start_room, server, host):
    room = start_room(server)
    desktop = Notifications(room).open()
    daemon, call = Daemon(room, "--set-default", "--host", host, awake=False), Listener(room, "", "call")
    wait_for("the call", lambda: daemon.status()["apps"])
    daemon.kill()
    desktop.await_one_with("has crashed")
    assert not [name for name in room.names("sources") if "unecho" in name]
    hum(room, "@DEFAULT_SINK@")
    wait_for("the far end", lambda: level_of(room, "speaker.monitor") == HUM_DB)
    wait_for("its echo", lambda: call.level_db() > -40)
    assert running_status() is None


@pytest.mark.parametrize("end", [Daemon.stop, Daemon.kill])
@pytest.mark.parametrize("flag", ["--set-default", "--no-set-default"])
def test_a_muted_call_is_never_heard_on_another_microphone(sound_server, flag, end):
    room = sound_server
    room.plug_in_microphone("usb")
    room.plug_in_microphone("webcam")
    room.choose_default("source", "mic")
    daemon, call = Daemon(room, "--input", "usb", flag, awake=False), Listener(room, "unecho_mic", "call")
    wait_for("the call", lambda: daemon.status()["apps"])
    room.pactl("set-source-mute", "unecho_mic", "1")
    wait_for("the mute", lambda: daemon.status()["muted"])
    hum(room, "air")
    start = call.frames
    end(daemon)
    wait_for("the landing", lambda: list(room.streams("source-outputs", "call")) == ["mic"])
    wait_for("the spare one", lambda: not room.is_muted("source", "webcam"))
    call.level_db()
    assert abs(call.since(start)).max() < 1e-3

    room.pactl("set-source-mute", "mic", "0")
    Daemon(room, "--input", "usb", flag, awake=False)
    wait_for("its return", lambda: list(room.streams("source-outputs", "call")) == ["unecho_mic"])
    wait_for("the voice", lambda: call.level_db() == HUM_DB)


def test_a_service_from_login_comes_back_with_its_settings_and_not_in_a_storm(sound_server):
    room = sound_server
    daemon = Daemon(room, "--wait-for-devices", "--rate", "16000", awake=False)
    call = Listener(room, "unecho_mic", "call")
    hum(room, "air")
    wait_for("the call", lambda: daemon.status()["apps"])
    for _ in range(4):
        await_successor(crash())
        wait_for("the call's return", lambda: running_status()["apps"] == ["call"])
    wait_for("the voice", lambda: call.level_db() == HUM_DB)
    assert running_status()["sample_rate"] == 16000

    crashed_at, pid = time.monotonic(), crash()
    await_successor(pid)
    assert time.monotonic() - crashed_at > restart_pause_s(5) == 2
    crash()
    wait_for("the real microphone", lambda: list(room.streams("source-outputs", "call")) == ["mic"])
    assert unecho("stop").returncode == 0
    assert not daemon.address.marker_path.exists()


def test_the_pause_before_a_restart_doubles_up_to_a_minute():
    assert [restart_pause_s(crashes) for crashes in (1, 4, 5, 6, 9, 10, 5000)] == [0, 0, 2, 4, 32, 60, 60]


def test_a_service_that_nothing_can_reach_after_a_logout_ends(pipewire_room):
    daemon = Daemon(pipewire_room, "--wait-for-devices", awake=False)
    daemon.address.lock_path.unlink()
    assert daemon.process.wait(10) == 0
