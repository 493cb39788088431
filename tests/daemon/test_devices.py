"""Devices that go, come back or do not work, and apps that use other ones than unecho does."""

import pytest

from tests.sound_server.call import Listener, hum, level_of, loss_db, play
from tests.sound_server.fixtures import HOSTS
from tests.sound_server.program import FAR_SPEECH, Daemon, unecho
from tests.sound_server.room import wait_for

HUM_DB = pytest.approx(-23, abs=1)


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_the_voice_outlasts_the_chosen_loudspeaker_which_is_taken_back(start_room, server, host):
    room = start_room(server)
    room.plug_in_loudspeaker("dock")
    daemon, call = Daemon(room, "--output", "dock", "--host", host, awake=False), Listener(room, "unecho_mic", "call")
    room.unplug("dock")
    wait_for("the stand-in", lambda: daemon.status()["message"] == '"dock" is missing. "speaker" stands in.')
    talker = hum(room, "air")
    wait_for("the voice", lambda: call.level_db() == HUM_DB)
    talker.kill()
    hum(room, "unecho_speaker")
    wait_for("the far end", lambda: level_of(room, "speaker.monitor") == HUM_DB)
    room.plug_in_loudspeaker("dock")
    wait_for("its return", lambda: level_of(room, "dock.monitor") == HUM_DB)
    assert (daemon.status()["output"], daemon.status()["message"]) == ("dock", "")


@pytest.mark.parametrize("host", ["pipewire", "pulseaudio", "sounddevice"])
def test_the_voice_is_heard_with_no_loudspeaker_at_all(pipewire_room, host):
    room = pipewire_room
    daemon = Daemon(room, "--host", host, awake=False)
    source = "{ factory.name=support.null-audio-sink node.name=usb media.class=Audio/Source/Virtual object.linger=true"
    room.spawn("pw-cli", "create-node", "adapter", f"{source} audio.position=[MONO] }}").wait()
    for name in ("room.out", "mic", "speaker", "air"):
        room.unplug(name)
    hum(room, "unecho_speaker")  # only to have a player, which is linked by hand
    call = Listener(room, "unecho_mic", "call")
    wait_for("the link", lambda: room.spawn("pw-link", "paplay:output_FL", "usb:input_MONO").wait() == 0)
    wait_for("the voice", lambda: call.level_db() > -30)
    assert "no output device" in daemon.status()["uncancelled"]


def test_with_no_loudspeaker_the_far_end_is_not_played_into_the_microphone(start_room):
    room = start_room("pulseaudio")
    room.pactl("load-module", "module-null-source", "source_name=usb")
    daemon = Daemon(room, "--input", "usb", awake=False)
    for name in ("air", "speaker"):
        room.unplug(name)
    call = Listener(room, "unecho_mic", "call")
    hum(room, "@DEFAULT_SINK@")
    wait_for("a place for it", lambda: list(room.streams("sink-inputs", "paplay")) == ["unecho_speaker"])
    wait_for("silence", lambda: call.frames and call.level_db() < -90)
    room.pactl("load-module", "module-null-sink", "sink_name=dock norewinds=1")
    wait_for("the far end", lambda: level_of(room, "dock.monitor") == HUM_DB)
    assert (call.level_db() < -90, daemon.status()["message"]) == (True, "")


def test_the_reference_follows_the_call_to_another_loudspeaker_and_back(sound_server):
    room = sound_server
    room.plug_in_loudspeaker("dock")
    daemon = Daemon(room, awake=False)
    Listener(room, "unecho_mic", "call")
    play(room, "dock", FAR_SPEECH, "call")
    wait_for("the reference", lambda: daemon.status()["output"] == "dock")
    wait_for("cancelling", lambda: loss_db(room, 1) >= 25, timeout_s=12)
    assert daemon.status()["message"] == ""
    room.pactl("move-sink-input", str(room.streams("sink-inputs", "call")["dock"]["index"]), "speaker")
    wait_for("the reference", lambda: "speaker.monitor" in room.streams("source-outputs", "unecho"))


def test_a_loudspeaker_that_cannot_be_followed_is_named(pipewire_room):
    daemon = Daemon(pipewire_room, "--host", "sounddevice", awake=False)
    Listener(pipewire_room, "unecho_mic", "call")
    play(pipewire_room, "speaker", FAR_SPEECH, "call")
    wait_for("the message", lambda: daemon.status()["message"].startswith('"call" plays to "speaker", whose echo'))


def test_an_app_on_the_raw_microphone_is_named(sound_server):
    daemon, call = Daemon(sound_server, awake=False), Listener(sound_server, "mic", "Firefox")
    wait_for("the app", lambda: daemon.status()["raw_apps"] == ["Firefox"])
    assert "raw microphone is recorded by Firefox" in unecho("status").stdout
    daemon.ask("change", settings={"set_default": True})
    wait_for("the default", lambda: sound_server.pactl("get-default-source") == "unecho_mic")
    call.finish()
    call = Listener(sound_server, "mic", "Firefox")
    wait_for("the message", lambda: '"Firefox" records from the raw microphone' in daemon.status()["message"])
    call.finish()
    wait_for("its end", lambda: daemon.status()["message"] == "")


def test_where_no_microphone_can_be_opened_the_call_gets_a_real_one(pipewire_room):
    """The host needs a plugin of ALSA, which is not configured."""
    room, broken = pipewire_room, pipewire_room.home / "no-plugin.conf"
    broken.write_text("pcm.absent { type absent }\n")
    environment = {"ALSA_CONFIG_PATH": str(broken)}
    daemon = Daemon(room, "--host", "sounddevice", "--set-default", awake=False, env=environment)
    hum(room, "air")
    call = Listener(room, "", "call")
    wait_for("the voice", lambda: call.level_db() == HUM_DB)
    wait_for("the cause", lambda: "pulse plugin" in daemon.status()["uncancelled"])


def test_a_microphone_that_delivers_nothing_gives_way(start_room):
    room = start_room("pulseaudio")
    room.pactl("load-module", "module-null-source", "source_name=dead")
    room.pactl("suspend-source", "dead", "1")
    daemon = Daemon(room, "--input", "dead", awake=False)
    hum(room, "air")
    call = Listener(room, "unecho_mic", "call")
    wait_for("the voice", lambda: call.level_db() == HUM_DB, timeout_s=30)
    assert daemon.status()["message"].endswith('"mic" stands in.')
