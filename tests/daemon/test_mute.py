"""A virtual device and its real one have one mute and one volume."""

from dataclasses import replace

import pytest

from tests.sound_server.call import hum, level_of
from tests.sound_server.fixtures import HOSTS
from tests.sound_server.program import Daemon
from tests.sound_server.room import wait_for
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.sound_card import SoundCard

HUM_DB = -23
HALF_DB = -18.06  # a mixer's 50% is the cube of a half
# The kind, the real device and the virtual one, where a sound goes in, and where it comes out.
ENDS = [
    ("source", "mic", "unecho_mic", "air", "unecho_mic"),
    ("sink", "speaker", "unecho_speaker", "unecho_speaker", "speaker.monitor"),
]


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_either_device_moves_the_other_and_the_volume_counts_once(start_room, server, host):
    room = start_room(server)
    for kind, real, *_ in ENDS:
        room.pactl(f"set-{kind}-volume", real, "80%")
        room.pactl(f"set-{kind}-mute", real, "1")
    daemon = Daemon(room, "--host", host)
    assert daemon.status()["muted"]
    for kind, real, virtual, way_in, way_out in ENDS:
        assert (room.is_muted(kind, virtual), room.volume(kind, virtual)) == (True, 80)
        for changed, other, percent, muted in (
            (real, virtual, 30, False),
            (virtual, real, 70, True),
            (virtual, real, 50, False),
        ):
            room.pactl(f"set-{kind}-volume", changed, f"{percent}%")
            room.pactl(f"set-{kind}-mute", changed, str(int(muted)))
            wanted = muted, percent
            wait_for("the other", lambda k=kind, o=other, w=wanted: (room.is_muted(k, o), room.volume(k, o)) == w)
        sound = hum(room, way_in)
        # PipeWire's monitors hear what a loudspeaker is given, before its volume.
        expected_db = HUM_DB + HALF_DB * ((kind, server) != ("sink", "pipewire"))
        wait_for("the level", lambda out=way_out, db=expected_db: level_of(room, out) == pytest.approx(db, abs=0.7))
        sound.kill()
    daemon.stop()
    assert [(room.is_muted(kind, real), room.volume(kind, real)) for kind, real, *_ in ENDS] == [(False, 50)] * 2


@pytest.mark.parametrize("end", [Daemon.stop, Daemon.kill])
def test_a_mute_outlasts_the_run_and_an_old_one_does_not_come_back(sound_server, end):
    room, daemon = sound_server, Daemon(sound_server, "--set-default", awake=False)
    hum(room, "air")
    room.pactl("set-source-mute", "@DEFAULT_SOURCE@", "1")
    wait_for("the real one", lambda: room.is_muted("source", "mic"))
    wait_for("the status", lambda: daemon.status()["muted"])
    end(daemon)
    assert level_of(room, "mic") < -90
    room.pactl("set-source-mute", "mic", "0")
    Daemon(room, "--set-default", awake=False)
    assert level_of(room, "unecho_mic") == pytest.approx(HUM_DB, abs=1)


def test_a_leftover_that_was_muted_stays_muted(start_room):
    room = start_room("pulseaudio")
    Daemon(room, "--set-default", awake=False).kill()
    room.pactl("set-source-mute", "@DEFAULT_SOURCE@", "1")
    Daemon(room, "--set-default", awake=False)
    assert room.is_muted("source", "unecho_mic") and room.is_muted("source", "mic")


def test_a_mute_goes_along_to_another_microphone(sound_server):
    room, daemon = sound_server, Daemon(sound_server)
    hum(room, "air")
    room.pactl("set-source-mute", "unecho_mic", "1")
    wait_for("the status", lambda: daemon.status()["muted"])
    room.pactl("load-module", "module-remap-source", "master=air.monitor", "source_name=usb")
    wait_for("the new one", lambda: "usb" in room.names("sources"))
    room.pactl("set-default-source", "usb")
    wait_for("the move", lambda: "usb" in room.streams("source-outputs", "unecho"))
    assert room.is_muted("source", "usb")
    assert level_of(room, "unecho_mic") < -90


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_muting_the_loudspeakers_stream_does_not_silence_the_microphone_next_time(start_room, server, host):
    room = start_room(server)
    daemon = Daemon(room, "--host", host)
    daemon.ask("listen", on=True)

    def loudspeaker_streams():
        speaker = next(sink["index"] for sink in room.listing("sinks") if sink["name"] == "speaker")
        streams = [each for each in room.listing("sink-inputs") if each["sink"] == speaker]
        return [each for each in streams if each["properties"].get("application.id") == "unecho.loudspeaker"]

    (stream,) = wait_for("its stream", loudspeaker_streams)
    room.pactl("set-sink-input-mute", str(stream["index"]), "1")
    wait_for("the mute", lambda: loudspeaker_streams()[0]["mute"])
    daemon.stop()
    Daemon(room, "--host", host)
    hum(room, "air")
    assert level_of(room, "unecho_mic") == pytest.approx(HUM_DB, abs=1)


@pytest.mark.parametrize(("server", "host"), [*HOSTS, ("pulseaudio", "sounddevice")])
def test_a_stream_moved_in_a_mixer_cannot_be_left_on_our_own_microphone(start_room, server, host):
    room = start_room(server)
    Daemon(room, "--host", host)
    room.pactl("move-source-output", str(room.streams("source-outputs", "unecho")["mic"]["index"]), "unecho_mic")
    hum(room, "air")
    wait_for("the real microphone", lambda: level_of(room, "unecho_mic") == pytest.approx(HUM_DB, abs=1))
    assert "unecho_mic" not in room.streams("source-outputs", "unecho")


def test_a_speaker_that_is_listed_before_its_monitor_still_gets_the_volume(pipewire_room, monkeypatch, tmp_path):
    look, torn_views = SoundServer.look, []

    def look_torn_once(server):
        view = look(server)
        if torn_views or not (view.node("output", "unecho_speaker") and view.node("input", "unecho_mic")):
            return view
        torn_views.append(replace(view, nodes=[node for node in view.nodes if node.monitors != "unecho_speaker"]))
        return torn_views[0]

    monkeypatch.setattr(SoundServer, "look", look_torn_once)
    pipewire_room.pactl("set-sink-volume", "speaker", "40%")
    with Session(Settings().config(), SoundCard(Settings(), tmp_path / "memory.json")):
        assert torn_views
        assert [pipewire_room.volume("sink", name) for name in ("speaker", "unecho_speaker")] == [40, 40]
