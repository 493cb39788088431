"""The window as the face of a service on a real sound server."""

import json
import shutil
import subprocess
import sys

import pytest
from PySide6.QtWidgets import QLabel

from tests.sound_server.call import Listener, hiss, level_db
from tests.sound_server.program import FAR_SPEECH, Daemon
from unecho._core.assets import asset_path
from unecho._daemon.client import running_status
from unecho._live.options import RunOptions
from unecho._live.settings import load_settings
from unecho._window.dialogs.check import CheckDialog
from unecho._window.dialogs.difference import DifferenceDialog

UNECHO = (sys.executable, "-m", "unecho")


def test_devices_are_offered_to_apps_chosen_unplugged_and_taken_away(pipewire_room, launch):
    hiss(pipewire_room, "air")
    user = launch(RunOptions(), rate=48000).open_full_view()
    call, wiring = user.sidebar.call, user.sidebar.wiring
    assert "unecho_mic" in pipewire_room.names("sources")
    user.wait_until(lambda: user.headline == "No app is using unecho")

    properties = "sink_properties=\"device.description='<b>USB & co'\""
    module = pipewire_room.pactl("load-module", "module-null-sink", "sink_name=usb", properties)
    user.choose(call.loudspeaker, "<b>USB & co")
    user.wait_until(lambda: user.controller.run.snapshot.output == "<b>USB & co")
    assert load_settings().output == "usb"
    assert not any("unecho" in call.loudspeaker.itemText(row) for row in range(call.loudspeaker.count()))

    pipewire_room.pactl("unload-module", module.strip())
    user.wait_until(lambda: user.detail == '"usb" is missing. "speaker" stands in.')
    user.wait_until(lambda: call.loudspeaker.currentText() == "usb (not found)")
    user.apply_remedy("Use the default")
    assert (load_settings().output, call.loudspeaker.currentText()) == ("", "speaker (default)")
    pipewire_room.pactl("set-source-mute", "mic", "1")
    user.wait_until(lambda: user.headline == "The microphone is muted" and call.facts.muted.text().startswith("Yes"))
    user.apply_remedy("Unmute")
    user.wait_until(lambda: not any(pipewire_room.is_muted("source", name) for name in ("mic", "unecho_mic")))

    user.open_advanced_tab()
    user.click(wiring.offer)
    assert "unecho_mic" not in pipewire_room.names("sources")
    user.choose(wiring.rate, "16 kHz")
    user.wait_until(lambda: user.controller.run.snapshot.sample_rate == 16000 and len(user.controller.run.history.rows))


def test_listening_is_switched_off_on_the_way_to_the_real_microphone(pipewire_room, launch):
    user = launch(RunOptions(loopback=True))
    user.click(user.transport.listen)
    assert user.transport.listen.isChecked() and pipewire_room.streams("sink-inputs", "unecho")
    assert "unecho_mic" not in pipewire_room.names("sources")
    user.click(user.transport.source.buttons["devices"])
    assert user.controller.running and not user.transport.listen.isChecked()
    user.window.close()
    assert "unecho_mic" not in pipewire_room.names("sources")


def test_a_daemon_is_worked_like_the_windows_own_service_but_outlasts_quit(pipewire_room, launch):
    daemon = Daemon(pipewire_room, "--play", FAR_SPEECH, "--strength", "0.8")
    user = launch(RunOptions(overrides=("tail_ms",))).open_full_view()
    assert (user.controller.settings.strength, daemon.ask("settings")["settings"]["tail_ms"]) == (0.8, 128)
    user.wait_until(lambda: user.dashboard.status.meters["ref_dbfs"].level_dbfs > -40)
    user.click(user.transport.start)
    assert daemon.status()["bypass"] and user.transport.start.text() == "Start"

    daemon.stop()
    user.wait_until(lambda: user.headline == "Not running")
    daemon = Daemon(pipewire_room)
    user.wait_until(lambda: user.transport.start.text() == "Stop")
    user.press_shortcut("Ctrl+Q")
    assert not user.window.isVisible() and daemon.status()["state"] == "running"


def test_the_loopback_leaves_the_service_alone_until_the_return(pipewire_room, launch):
    user = launch(RunOptions())
    user.shortcut("Ctrl+L")
    user.choose(user.open_advanced_tab().algorithm, "Subband NLMS")
    user.click(user.transport.bypass)
    user.wait_until(lambda: running_status()["idle"])
    assert (running_status()["algorithm"], running_status()["bypass"]) == ("auto", False)
    user.shortcut("Ctrl+D")
    assert (running_status()["algorithm"], running_status()["bypass"]) == ("subband-nlms", False)


def test_the_check_reports_on_the_room_and_plays_the_takes(pipewire_room, launch):
    user = launch(RunOptions(loopback=True))
    user.shortcut("Ctrl+K")
    dialog = user.window.findChild(CheckDialog)
    user.click(dialog.begin)
    user.wait_until(dialog.begin.isEnabled)
    shown = [label.text() for label in dialog.findChildren(QLabel)]
    assert {label for label, _ in dialog.report.rows()} <= set(shown)
    assert dialog.message.text().startswith(dialog.report.advice()[0])
    session = dialog.session
    for take in dialog.takes.values():
        session.stop_playing()
        user.click(take)
        user.wait_until(lambda: session.playing)
    user.click(dialog.begin)
    dialog.reject()
    assert session.ended


def test_the_difference_is_recorded_and_played(pipewire_room, launch):
    user = launch(RunOptions())
    user.click(user.simple.difference)
    dialog = user.window.findChild(DifferenceDialog)
    user.click(dialog.begin)
    user.wait_until(dialog.begin.isEnabled)
    before, after = dialog.sounds.values()
    assert len(before) == len(after) == 5 * 16000
    assert level_db(before) > max(-30, level_db(after) + 25)
    loudspeaker = Listener(pipewire_room, "speaker.monitor")
    user.wait_until(lambda: loudspeaker.frames > 48000 and level_db(loudspeaker.since(0)) > -35)


def test_a_check_without_devices_says_so(user):
    user.shortcut("Ctrl+K")
    dialog = user.window.findChild(CheckDialog)
    user.click(dialog.begin)
    user.wait_until(lambda: "no input device" in dialog.message.text())
    assert dialog.begin.isEnabled()


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_command_cancels_the_virtual_rooms_echo_on_a_real_display(pipewire_room, tmp_path):
    flags = ("--play", asset_path("speech_far.flac"), "--record", tmp_path, "--duration", "6", "--json")
    window = pipewire_room.spawn(
        "xvfb-run", "-a", *UNECHO, *flags, stdout=subprocess.PIPE, env={"QT_QPA_PLATFORM": "xcb"}
    )
    reports = [json.loads(line) for line in window.communicate(timeout=60)[0].splitlines()]
    assert window.returncode == 0
    assert max(report["erle_db"] for report in reports) > 15
    assert (tmp_path / "out.wav").exists()
    assert "unecho_mic" not in pipewire_room.names("sources")
