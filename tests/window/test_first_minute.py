"""The simple view, as a new user meets it on a real sound server."""

import sys

import numpy as np
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.sound_server.browser import Browser, needs_chromium
from tests.sound_server.call import Listener, hiss, level_db, play
from tests.sound_server.program import FAR_SPEECH
from tests.sound_server.room import wait_for
from unecho._daemon.setup.entries import AUTOSTART
from unecho._live.options import RunOptions
from unecho._live.settings import load_settings, settings_path

# A recorder that forbids moves, as Firefox does where a microphone has been chosen in it.
STUBBORN_APP = """
import ctypes, time
from ctypes import c_void_p as pointer
pulse = ctypes.CDLL("libpulse.so.0")
for name in ("threaded_mainloop_new", "threaded_mainloop_get_api", "context_new", "stream_new"):
    getattr(pulse, "pa_" + name).restype = pointer
loop = pointer(pulse.pa_threaded_mainloop_new())
context = pointer(pulse.pa_context_new(pointer(pulse.pa_threaded_mainloop_get_api(loop)), b"Stubborn"))
pulse.pa_context_connect(context, None, 0, None)
pulse.pa_threaded_mainloop_start(loop)
READY, S16LE, DONT_MOVE = 4, 3, 0x200
while pulse.pa_context_get_state(context) != READY:
    time.sleep(0.01)
pulse.pa_threaded_mainloop_lock(loop)
stream = pointer(pulse.pa_stream_new(context, b"call", (ctypes.c_int * 3)(S16LE, 16000, 1), None))
pulse.pa_stream_connect_record(stream, b"mic", None, DONT_MOVE)
pulse.pa_threaded_mainloop_unlock(loop)
time.sleep(60)
"""


def titles(choice):
    return [choice.itemText(row) for row in range(choice.count())]


@needs_chromium
def test_from_a_fresh_home_one_click_cancels_the_echo_in_a_browsers_call(pipewire_room, launch, tmp_path):
    assert not settings_path().exists()
    browser = Browser(pipewire_room, tmp_path, "Default")
    user = launch(RunOptions(), rate=48000, tail_ms=256)
    user.wait_until(lambda: user.detail == '"Chromium input" records from the raw microphone, with the echo.')
    echo_db = browser.loudest_db(3)

    user.click(user.simple.always_on)
    user.wait_until(lambda: user.detail == "Your voice reaches Chromium input without it.")
    assert echo_db - browser.loudest_db(3) > 25
    user.wait_until(lambda: user.simple.plot.points and user.simple.plot.points[-1][1] > 25)
    assert user.simple.microphone.currentText() == "mic (default)"
    assert load_settings().set_default and AUTOSTART.is_installed
    browser.close()


def test_the_button_moves_an_app_from_the_raw_microphone(sound_server, launch):
    play(sound_server, "speaker", FAR_SPEECH)
    user = launch(RunOptions())
    user.click(user.simple.always_on)
    user.wait_until(lambda: user.headline == "Ready for your call")
    app = Listener(sound_server, "unecho_mic", "<b>Firefox")
    sound_server.move_recording("<b>Firefox", "mic")
    user.wait_until(lambda: user.detail == '"<b>Firefox" records from the raw microphone, with the echo.')
    user.wait_until(lambda: app.frames > 48000)
    echo_db = level_db(app.since(0))

    user.apply_remedy("Move it to unecho")
    assert list(sound_server.streams("source-outputs", "<b>Firefox")) == ["unecho_mic"]
    user.wait_until(lambda: user.headline.startswith("Removing"))
    assert app.level_db(1) < echo_db - 20 and not user.notice


def test_an_app_that_cannot_be_moved_is_named_with_the_other_way(start_room, launch):
    room = start_room("pulseaudio")
    room.spawn(sys.executable, "-c", STUBBORN_APP)
    user = launch(RunOptions())
    user.apply_remedy("Move it to unecho")
    assert user.notice.startswith('"Stubborn" cannot be moved') and "Echo-cancelled microphone" in user.notice


def test_it_waits_for_a_microphone_and_an_open_list_follows_the_plugging(pipewire_room, launch):
    pipewire_room.unplug("mic")
    hiss(pipewire_room, "air")
    user = launch(RunOptions())
    microphone = user.simple.microphone
    user.wait_until(lambda: user.headline == "No microphone" and microphone.currentText() == "None found")
    user.apply_remedy("Try a simulated room")
    user.wait_until(lambda: user.dashboard.live.isVisible() and user.controller.run.room)
    user.click(user.window.view_button)
    user.wait_until(lambda: user.headline == "No microphone")

    microphone.showPopup()
    height_px = microphone.view().height()
    user.press(microphone.view(), Qt.Key.Key_Down)
    highlighted = microphone.view().currentIndex().data()
    pipewire_room.plug_in_microphone("Yeti")
    user.wait_until(lambda: titles(microphone)[:2] == ["Yeti (default)", "Yeti"])
    assert highlighted.startswith("Monitor") and microphone.view().currentIndex().data() == highlighted
    assert microphone.view().isVisible() and microphone.view().height() > height_px
    user.press(microphone.view(), Qt.Key.Key_Escape)
    user.wait_until(lambda: user.headline == "No app is using unecho")
    assert user.controller.settings.input == ""


def test_a_microphone_that_comes_during_the_simulation_is_announced(pipewire_room, launch):
    pipewire_room.unplug("mic")
    user = launch(RunOptions(loopback=True))
    user.wait_until(lambda: user.controller.lacks_microphone)
    user.settle()
    pipewire_room.plug_in_microphone("Yeti")
    user.wait_until(lambda: user.notice.startswith("A microphone has been plugged in"))


def test_always_on_keeps_a_mute_and_outlasts_the_sound_server(pipewire_room, launch):
    pipewire_room.pactl("set-source-mute", "mic", "1")
    user = launch(RunOptions())
    for _ in range(3):  # an impatient user
        QTest.mouseClick(user.simple.always_on, Qt.MouseButton.LeftButton)
    user.settle()
    wait_for("the default", lambda: pipewire_room.pactl("get-default-source") == "unecho_mic")
    user.wait_until(lambda: user.headline == "The microphone is muted" and user.simple.always_on.isChecked())
    assert pipewire_room.is_muted("source", "unecho_mic")

    pipewire_room.kill_server()
    user.wait_until(lambda: "sound server has gone" in user.detail and "mic" not in titles(user.simple.microphone))
    pipewire_room.start_server()
    user.wait_until(lambda: user.simple.microphone.currentText() == "mic (default)")
    user.wait_until(lambda: user.headline == "The microphone is muted")


def test_a_clipping_microphone_is_turned_down_by_the_button(pipewire_room, launch, tmp_path):
    user = launch(RunOptions())
    soundfile.write(tmp_path / "loud.wav", np.random.default_rng(0).normal(0, 1, 30 * 8000).clip(-1, 1), 8000)
    play(pipewire_room, "air", tmp_path / "loud.wav")
    user.apply_remedy("Turn it down")
    wait_for("the volume", lambda: pipewire_room.volume("source", "mic") == 80)
