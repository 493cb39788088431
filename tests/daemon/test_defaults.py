"""The system's defaults, and the apps on unecho's devices, from one run to the next."""

import pytest

from tests.sound_server.call import Listener, hum, level_of
from tests.sound_server.program import FAR_SPEECH, Daemon, unecho
from tests.sound_server.room import PROGRAMS, wait_for

# What makes either server choose a device by itself.
ATTRACTIVE = "'priority.session=2000 device.class=sound'"


@pytest.mark.parametrize(("host", "sink"), [("auto", "speaker"), ("sounddevice", "unecho_speaker")])
def test_the_defaults_are_set_and_given_back(sound_server, host, sink):
    """The loudspeaker stays a real one wherever the host hears that."""

    def defaults():
        return sound_server.pactl("get-default-sink"), sound_server.pactl("get-default-source")

    daemon = Daemon(sound_server, "--set-default", "--host", host, "--play", FAR_SPEECH)
    assert defaults() == (sink, "unecho_mic")
    assert "Echo-cancelled microphone (unecho)" in sound_server.pactl("list", "sources")
    assert "unecho_" not in unecho("devices").stdout
    wait_for("the echo of the real loudspeaker", lambda: daemon.status()["delay_ms"] > 0)
    assert daemon.stop() == 0
    wait_for("the old defaults", lambda: defaults() == ("speaker", "mic"))
    assert sound_server.names("sinks") == ["speaker", "air"]


def test_the_real_default_is_not_forgotten_by_kill_9(sound_server):
    sound_server.plug_in_microphone("last")
    sound_server.choose_default("source", "last")
    Daemon(sound_server, "--set-default", awake=False).kill()
    assert unecho("--headless", "--set-default", "--duration", "0.1").returncode == 0
    wait_for("the old default", lambda: sound_server.pactl("get-default-source") == "last")


@pytest.mark.parametrize("server", PROGRAMS)
def test_an_automatic_choice_of_default_stays_automatic(start_room, server):
    room = start_room(server, fixes_defaults=False)
    daemon = Daemon(room, "--set-default", awake=False)
    assert (room.pactl("get-default-sink"), room.pactl("get-default-source")) == ("speaker", "unecho_mic")
    daemon.stop()
    Daemon(room, awake=False)
    assert "unecho" not in room.pactl("get-default-sink") + room.pactl("get-default-source")
    room.pactl("load-module", "module-null-sink", "sink_name=usb", f"sink_properties={ATTRACTIVE}")
    wait_for("the new device", lambda: room.pactl("get-default-sink") == "usb")


@pytest.mark.parametrize("fixed", [{}, {"sink": "speaker", "source": "mic"}], ids=["automatic", "fixed"])
def test_the_defaults_are_left_as_found_where_pipewire_loses_the_news_of_them(start_room, fixed):
    room = start_room("pipewire", fixes_defaults=bool(fixed))
    room.lose_news_of_defaults()
    daemon = Daemon(room, "--set-default", awake=False)
    assert (room.pactl("get-default-sink"), room.pactl("get-default-source")) == ("speaker", "unecho_mic")
    assert room.fixed_defaults().keys() == fixed.keys()
    daemon.stop()
    assert room.fixed_defaults() == fixed


def test_a_default_that_was_set_during_the_run_is_automatic_again_after_it(start_room):
    room = start_room("pipewire", fixes_defaults=False)
    daemon = Daemon(room, awake=False)
    daemon.ask("change", settings={"set_default": True})
    wait_for("the defaults", lambda: room.fixed_defaults() == {"source": "unecho_mic"})
    daemon.stop()
    assert room.fixed_defaults() == {}


@pytest.mark.parametrize("server", PROGRAMS)
def test_a_better_device_that_is_plugged_in_is_used_behind_our_default(start_room, server):
    room = start_room(server, fixes_defaults=False)
    daemon = Daemon(room, "--set-default", awake=False)
    room.plug_in_microphone("usb", "priority.session=2000 device.class=sound device.bus=usb")
    wait_for("the new microphone", lambda: daemon.status()["input"] == "usb")
    assert room.pactl("get-default-source") == "unecho_mic"
    daemon.stop()
    wait_for("the system's own choice", lambda: room.pactl("get-default-source") == "usb")


def test_another_microphone_in_the_systems_settings_is_used_behind_our_default(sound_server):
    room = sound_server
    room.plug_in_microphone("usb")
    daemon = Daemon(room, "--set-default", awake=False)
    Listener(room, "", "call").wait_until_it_hears()
    room.pactl("set-default-source", "usb")
    wait_for("the new microphone", lambda: daemon.status()["input"] == "usb")
    wait_for("the app's return", lambda: list(room.streams("source-outputs", "call")) == ["unecho_mic"])
    daemon.stop()
    wait_for("the user's choice", lambda: room.pactl("get-default-source") == "usb")


def test_the_default_changes_during_a_call_and_the_app_stays(sound_server):
    daemon, app = Daemon(sound_server), Listener(sound_server, "unecho_mic", "call")
    app.wait_until_it_hears()
    for wanted, default in ((True, "unecho_mic"), (False, "mic")):
        daemon.ask("change", settings={"set_default": wanted})
        wait_for("the default", lambda name=default: sound_server.pactl("get-default-source") == name)
        level_of(sound_server, "mic")
        assert list(sound_server.streams("source-outputs", "call")) == ["unecho_mic"]


@pytest.mark.parametrize("end", [Daemon.stop, Daemon.kill])
def test_apps_return_when_it_starts_again(sound_server, end):
    def places():
        return [*sound_server.streams("source-outputs", "call"), *sound_server.streams("sink-inputs", "paplay")]

    daemon = Daemon(sound_server, awake=False)
    Listener(sound_server, "unecho_mic", "call"), Listener(sound_server, "mic", "bystander")
    hum(sound_server, "unecho_speaker")
    wait_for("the app", lambda: daemon.status()["time_s"] > 0.5)
    assert places() == ["unecho_mic", "unecho_speaker"]
    end(daemon)
    daemon = Daemon(sound_server, awake=False)
    wait_for("their return", lambda: places() == ["unecho_mic", "unecho_speaker"])
    wait_for("the waking", lambda: daemon.status()["apps"] == ["call"])
    assert list(sound_server.streams("source-outputs", "bystander")) == ["mic"]


def test_a_monitor_is_no_microphone_and_one_that_comes_later_is_picked_up(sound_server):
    room = sound_server
    room.unplug("mic")
    daemon = Daemon(room, awake=False)
    hum(room, "unecho_speaker")
    assert level_of(room, "speaker.monitor") > -30
    assert level_of(room, "unecho_mic") < -90
    assert (daemon.status()["state"], daemon.status()["input"]) == ("recovering", "")
    room.pactl("load-module", "module-remap-source", "master=air.monitor", "source_name=usb")
    Listener(room, "unecho_mic")
    wait_for("the microphone", lambda: "usb" in room.streams("source-outputs", "unecho"))
    wait_for("the news", lambda: daemon.status()["state"] == "running")


def test_the_users_choice_outlasts_a_restart_of_the_session_manager(pipewire_room):
    room = pipewire_room
    room.plug_in_microphone("usb", "priority.session=2000")
    daemon = Daemon(room, "--set-default", awake=False)
    stored = room.home / "state/wireplumber/default-nodes"
    wait_for("the session manager's memory", lambda: stored.exists() and "unecho_mic" in stored.read_text())
    room.restart_session_manager()
    wait_for("the default", lambda: room.fixed_defaults().get("source") == "unecho_mic")
    assert daemon.status()["input"] == "mic"
    daemon.stop()
    assert room.fixed_defaults()["source"] == "mic"
