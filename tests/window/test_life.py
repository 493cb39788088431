"""Whatever is done to the window, a call goes on."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QDialog, QSlider, QSystemTrayIcon, QWidget

from tests.sound_server.call import Listener, hiss, level_db, loss_db, play
from tests.sound_server.program import FAR_SPEECH, Daemon, other_build, unecho
from tests.sound_server.room import RATE, wait_for
from tests.window.quitting import open_and_quit
from unecho._daemon.client import running_status, stop_running
from unecho._daemon.setup.entries import AUTOSTART, MENU
from unecho._live.options import RunOptions
from unecho._room import SimulatedRoom


class Call:
    """An app on unecho_mic, whose far end never stops. A thread notes every device that the app is seen on."""

    def __init__(self, room):
        self.room, self.devices_seen = room, set()
        wait_for("the devices", lambda: "unecho_mic" in room.names("sources"), 30)
        speech, rate = soundfile.read(FAR_SPEECH, dtype="int16")
        soundfile.write(room.home / "far.wav", np.resize(speech, 180 * rate), rate)
        play(room, "speaker", room.home / "far.wav")
        self._events = room.spawn("pactl", "subscribe", stdout=subprocess.PIPE, env={"LC_ALL": "C"})
        self.app = Listener(room, "unecho_mic", "call")
        self.app.wait_until_it_hears()
        (stream,) = room.streams("source-outputs", "call").values()
        events = os.fdopen(os.dup(self._events.stdout.fileno()))  # the room may close its own first
        self._thread = threading.Thread(target=self._watch, args=(events, stream["index"]), daemon=True)
        self._thread.start()
        self.await_cancelling()

    def await_cancelling(self):
        wait_for("cancelling", lambda: loss_db(self.room, 0.6) >= 25)

    def end(self):
        self._events.kill()
        self._thread.join()
        self._look()
        self.app.finish()
        return self.devices_seen

    def _watch(self, events, index):
        """Polling would keep the server so busy that the sound breaks up where it has no real-time priority."""
        with events:
            for event in events:
                if event.rstrip().endswith(f"source-output #{index}"):
                    self._look()

    def _look(self):
        self.devices_seen.update(self.room.streams("source-outputs", "call") or [None])


def close_dialogs(user):
    for dialog in user.window.findChildren(QDialog):
        dialog.reject()


def work(user, control):
    """Changes it, and changes it back."""
    if isinstance(control, QComboBox):
        titles = [control.itemText(row) for row in range(control.count())]
        other = next(title for title in ("mic", "speaker", *reversed(titles)) if title in titles)
        before = control.currentText()
        # A cable is a second loudspeaker and microphone here, which would end the test's own measurements.
        for title in [before] if "cable" in before else [titles[1] if other == before else other, before]:
            user.choose(control, title)
    elif isinstance(control, QSlider):
        for key in (Qt.Key.Key_Right, Qt.Key.Key_Left):
            user.press(control, key)
    else:
        for _ in range(1 + (control.isCheckable() and not control.autoExclusive())):
            user.click(control)
    close_dialogs(user)


def test_an_app_stays_on_the_microphone_and_without_echo_through_every_control(
    pipewire_room, launch, file_answers, tmp_path
):
    user = launch(RunOptions(), rate=48000).open_full_view()
    call = Call(pipewire_room)
    user.wait_until(lambda: user.headline.startswith("Removing") and user.sidebar.call.facts.apps.text() == "call")
    pair = [tmp_path / "mic.wav", tmp_path / "ref.wav"]
    for path, sound in zip(pair, SimulatedRoom(8000).read(80000), strict=True):
        soundfile.write(path, sound, 8000)
    sidebar, transport = user.sidebar, user.transport
    answers = {sidebar.record: [tmp_path / "take"], sidebar.recordings.open: pair, sidebar.recordings.save: [""]}
    answers |= {choice: [""] for choice in sidebar.room.choices.values()}
    # These let the echo through or play it, by design; the others lead to further controls.
    apart = {transport.start, sidebar.wiring.listen, transport.listen}
    apart |= {user.window.view_button, *transport.source.buttons.values(), sidebar.canceller.suppressor}

    start, worked = call.app.frames, set()
    for source in ("devices", "room", "recordings", "devices"):
        file_answers[:] = pair
        user.click(transport.source.buttons[source])
        for tab in filter(sidebar.tabs.isTabVisible, range(sidebar.tabs.count())):
            sidebar.tabs.setCurrentIndex(tab)
            for control in user.window.findChildren(QWidget):
                if control not in worked | apart and is_usable(control):
                    file_answers[:] = answers.get(control, [])
                    worked.add(control)
                    work(user, control)
    for _ in range(2):
        user.click(user.window.view_button)
    heard = call.app.since(start)
    assert len(worked) > 25
    assert max(map(level_db, np.array_split(heard, len(heard) // RATE))) < -50  # the echo comes at -28 dBFS

    user.open_advanced_tab()
    for control in (sidebar.canceller.suppressor, sidebar.wiring.listen):
        work(user, control)
    user.click(transport.start)
    assert abs(loss_db(pipewire_room, 1)) < 3
    user.click(transport.start)
    call.await_cancelling()

    user.window.close()
    assert "An app is using" in user.presenter.exit_notice.informativeText()
    user.presenter.exit_notice.accept()
    call.await_cancelling()
    second = launch(RunOptions())
    second.window.close()
    assert second.presenter.exit_notice is None
    call.await_cancelling()
    assert call.end() == {"unecho_mic"}
    assert not (AUTOSTART.is_installed or MENU.is_installed)

    launch(RunOptions()).press_shortcut("Ctrl+Q")
    assert running_status() is None


def is_usable(control):
    try:
        return (
            isinstance(control, QAbstractButton | QComboBox | QSlider) and control.isVisible() and control.isEnabled()
        )
    except RuntimeError:  # it has gone with its dialog or its algorithm
        return False


def test_a_window_that_is_killed_or_hung_up_on_leaves_the_call_running(pipewire_room, tmp_path):
    window = pipewire_room.spawn(sys.executable, "-m", "unecho", "--record", tmp_path)
    try:
        call = Call(pipewire_room)
        window.kill()
        wait_for("the end of its recording", lambda: not running_status()["recording"])
        window = pipewire_room.spawn(sys.executable, "-m", "unecho", "--record", tmp_path)
        wait_for("the next window", lambda: running_status()["recording"], 30)
        window.send_signal(signal.SIGHUP)
        assert window.wait(10) == 0
        call.await_cancelling()
        assert call.end() == {"unecho_mic"}
    finally:
        assert stop_running()


def test_unecho_stop_ends_the_window_with_its_service(pipewire_room):
    window = pipewire_room.spawn(sys.executable, "-m", "unecho")
    wait_for("the service", lambda: (running_status() or {}).get("time_s"), 30)
    assert unecho("stop").returncode == 0
    assert window.wait(10) == 0


def test_quitting_at_any_moment_is_clean(pipewire_room):
    """tools/open_and_quit.py does this a hundred times."""
    assert open_and_quit(pipewire_room, [], "SIGTERM", 0) == ""
    Listener(pipewire_room, "", "call")
    assert open_and_quit(pipewire_room, ["always on", "compare", "report"], "quit", 0.3) == ""
    assert open_and_quit(pipewire_room, ["loopback"], "close", 0.1) == ""
    assert stop_running()


class Paints(QObject):
    count = 0

    def eventFilter(self, watched, event):
        self.count += event.type() == QEvent.Type.Paint
        return False


@pytest.mark.parametrize("way", ["showMinimized", "close"])
def test_out_of_sight_it_draws_nothing_and_the_tray_stands_for_a_sleeping_service(
    pipewire_room, launch, monkeypatch, way
):
    monkeypatch.setattr(QSystemTrayIcon, "isSystemTrayAvailable", lambda: True)
    hiss(pipewire_room, "air")
    user = launch(RunOptions())
    tray, paints = user.presenter.tray, Paints()
    user.wait_for_sound(0.2)
    getattr(user.window, way)()
    QApplication.processEvents()
    user.simple.before.installEventFilter(paints)
    user.wait_until(lambda: running_status()["idle"] and tray.state.text() == "No app is using unecho")
    assert paints.count == 0

    for amount in (1, 0):
        tray.noise_reduction.trigger()
        user.wait_until(lambda amount=amount: user.controller.settings.noise_reduction == amount)
    tray.bypass.trigger()
    user.wait_until(lambda: running_status()["bypass"] and tray.state.text() == "The echo is left in")
    tray.open.trigger()
    play(pipewire_room, "air", FAR_SPEECH)  # a meter is drawn only when it moves
    user.wait_until(lambda: paints.count and not running_status()["idle"])
    tray.quit.trigger()
    assert running_status() is None


def test_a_daemon_that_crashes_under_an_open_window_is_started_again(sound_server, launch):
    daemon = Daemon(sound_server, "--strength", "0.8")
    user = launch(RunOptions())
    Listener(sound_server, "unecho_mic", "call")
    user.wait_until(lambda: user.controller.run.snapshot.apps == ("call",))
    first_run = user.controller.run
    daemon.kill()
    user.wait_until(lambda: user.controller.run not in (first_run, None) and user.controller.run.snapshot.apps)
    assert (user.controller.settings.strength, user.window.isVisible()) == (0.8, True)


@pytest.mark.parametrize("way", ["close", "quit"])
def test_an_always_on_service_outlasts_the_window(pipewire_room, launch, way):
    user = launch(RunOptions())
    user.click(user.simple.always_on)
    user.presenter.end(way)
    wait_for("the default", lambda: pipewire_room.pactl("get-default-source") == "unecho_mic")
    assert running_status()["offered"]


def test_with_always_on_switched_off_again_the_service_ends_with_the_window(pipewire_room, launch):
    user = launch(RunOptions())
    for _ in range(2):
        user.click(user.simple.always_on)
    wait_for("the default", lambda: pipewire_room.pactl("get-default-source") == "mic")
    assert user.controller.running and not (AUTOSTART.is_installed or user.simple.always_on.isChecked())
    user.window.close()
    assert running_status() is None


def test_a_service_of_another_version_is_replaced_once_its_call_has_ended(pipewire_room, launch):
    old = Daemon(pipewire_room, "--strength", "0.8", awake=False, env=other_build(pipewire_room))
    call = Listener(pipewire_room, "unecho_mic", "call")
    wait_for("the call", lambda: old.status()["apps"])
    user = launch(RunOptions())
    assert "another version of unecho is running" in user.controller.failure
    assert old.status()["apps"] == ["call"]
    call.finish()
    user.wait_until(lambda: user.controller.running)
    assert (old.process.wait(5), user.controller.settings.strength) == (0, 0.8)
    user.press_shortcut("Ctrl+Q")
    assert running_status()["offered"]  # it was no window's either
