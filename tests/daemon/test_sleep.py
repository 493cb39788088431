"""The service works only while something uses the cleaned signal."""

import json
import subprocess
import time

import pytest

from tests.sound_server.call import Listener, hum, level_db, level_of, listen, loss_db, play
from tests.sound_server.fixtures import HOSTS
from tests.sound_server.program import FAR_SPEECH, Daemon, unecho
from tests.sound_server.room import wait_for
from unecho._core.learned_room import LearnedRoom


def recorded_by_unecho(room):
    return sorted(room.streams("source-outputs", "unecho"))


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_it_lets_go_of_the_microphone_and_wakes_with_the_room_learned(start_room, server, host):
    room = start_room(server)
    daemon = Daemon(room, "--host", host, awake=False)
    status = daemon.status()
    assert (status["state"], status["idle"], status["apps"], status["time_s"]) == ("running", True, [], 0)
    assert recorded_by_unecho(room) == []
    assert "idle" in unecho("status").stdout

    app, far_end = Listener(room, "unecho_mic", "Zoë's <call>"), play(room, "unecho_speaker", FAR_SPEECH)
    wait_for("a learned room", lambda: daemon.status()["linear_erle_db"] > 15, timeout_s=15)
    assert (daemon.status()["idle"], daemon.status()["apps"]) == (False, ["Zoë's <call>"])
    app.finish()
    wait_for("sleep", lambda: daemon.status()["idle"])
    assert "mic" not in recorded_by_unecho(room)
    assert daemon.status()["delay_ms"] > 0

    # The far end has gone on talking all the while, so the first echo is of sound that unecho has not heard.
    assert far_end.poll() is None
    raw, cleaned = (level_db(heard.samples) for heard in listen(room, ("mic", "unecho_mic"), 2))
    assert raw - cleaned >= (30 if host == "pipewire" else 15)  # elsewhere the delay is another at each start
    wait_for("30 dB less echo", lambda: loss_db(room, 1) >= 30, timeout_s=5)


def test_the_room_outlasts_the_service(pipewire_room):
    daemon = Daemon(pipewire_room, "--play", FAR_SPEECH)
    wait_for("a learned room", lambda: (now := daemon.status())["converged"] and now["time_s"] > 4.5, timeout_s=15)
    assert daemon.stop() == 0
    [file] = pipewire_room.home.glob("state/unecho/rooms/*")
    assert LearnedRoom.read(file).weights.any()
    file.write_bytes(b"damaged")
    assert "learned anew" in Daemon(pipewire_room).log()


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_the_virtual_speaker_plays_while_it_sleeps(start_room, server, host):
    room = start_room(server)
    daemon = Daemon(room, "--host", host, awake=False)
    hum(room, "unecho_speaker")
    wait_for("the sound", lambda: level_of(room, "speaker.monitor") == pytest.approx(-23, abs=0.5))
    assert daemon.status()["idle"] and "mic" not in recorded_by_unecho(room)


@pytest.mark.parametrize("flags", ["--json", "--record={home}", "--play={speech}", "--cleaned-output=-"])
def test_each_use_of_the_cleaned_signal_keeps_it_awake(pipewire_room, flags):
    flag = flags.format(home=pipewire_room.home / "take", speech=FAR_SPEECH)
    daemon = Daemon(pipewire_room, flag, awake=False, stdout=subprocess.DEVNULL)
    wait_for("audio", lambda: daemon.status()["time_s"] > 0.2)
    assert not daemon.status()["idle"]


def test_a_watcher_that_vanishes_lets_it_sleep(pipewire_room):
    Daemon(pipewire_room).client.close()
    wait_for("sleep", lambda: json.loads(unecho("status", "--json").stdout)["idle"])


def test_a_link_made_by_hand_wakes_it(pipewire_room):
    daemon = Daemon(pipewire_room, awake=False)
    pipewire_room.pactl("load-module", "module-null-sink", "sink_name=desk", "sink_properties=node.description=Desk")
    wait_for(
        "the link", lambda: pipewire_room.spawn("pw-link", "unecho_mic:capture_MONO", "desk:playback_FL").wait() == 0
    )
    wait_for("the waking", lambda: daemon.status()["time_s"] > 0.2)
    assert len(daemon.status()["apps"]) == 1


def test_the_duration_ends_a_sleeping_run(pipewire_room):
    daemon, started = Daemon(pipewire_room, "--duration", "1", awake=False), time.monotonic()
    assert daemon.process.wait(10) == 0
    assert time.monotonic() - started < 3.5  # short of the wait for a first block, which never comes
    assert "idle" in daemon.log()
