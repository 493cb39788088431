"""At login nobody reads a terminal. It runs on what is usable, and says the rest on the desktop."""

import time

from tests.sound_server.bus import Notifications
from tests.sound_server.call import Listener, hum, level_of
from tests.sound_server.program import Daemon
from tests.sound_server.room import wait_for
from unecho._live.settings import settings_path

AT_LOGIN = "--wait-for-devices"
BROKEN = """set_default = true
rate = 16000
strength = loud
input = "<b>Yeti & co"
host = "pipewire"
[parameters]
room = "/no/such/room.npz"
"""


def test_broken_settings_are_left_as_they_are_and_the_rest_is_used(start_room):
    room = start_room("pulseaudio")
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text(BROKEN)
    desktop = Notifications(room)
    daemon = Daemon(room, AT_LOGIN, awake=False)
    assert (daemon.status()["sample_rate"], room.pactl("get-default-source")) == (16000, "unecho_mic")
    hum(room, "air")
    wait_for("the voice", lambda: level_of(room, "unecho_mic") > -25)
    desktop.open()  # after the service, as may happen
    for words in ("line 3", "room.npz", "needs PipeWire", '"&lt;b&gt;Yeti &amp; co" is missing'):
        desktop.await_one_with(words)
    assert len(desktop.shown) == 4
    assert settings_path().read_text() == BROKEN


def test_a_sound_server_that_is_late_is_waited_for(sound_server):
    room = sound_server
    desktop = Notifications(room).open()
    room.kill_server()
    daemon = Daemon(room, AT_LOGIN, "--set-default", awake=False)
    desktop.await_one_with("No sound server")
    room.start_server()
    wait_for("the default", lambda: room.pactl("get-default-source") == "unecho_mic")
    hum(room, "air")
    wait_for("the voice", lambda: level_of(room, "unecho_mic") > -25)
    assert (daemon.status()["message"], len(desktop.shown)) == ("", 1)


def test_it_is_silent_until_a_call_is_left_without_cancelling(pipewire_room):
    room = pipewire_room
    desktop = Notifications(room).open()
    room.plug_in_microphone("usb")
    daemon = Daemon(room, AT_LOGIN, "--set-default", "--input", "usb", awake=False)
    Listener(room, "", "call")
    wait_for("the call", lambda: daemon.status()["apps"])
    room.unplug("usb")
    wait_for("the stand-in", lambda: daemon.status()["input"] == "mic")
    time.sleep(3)  # longer than a trouble has to last
    assert desktop.shown == []
    room.move_recording("call", "mic")
    desktop.await_one_with('"call" records from the raw microphone')
