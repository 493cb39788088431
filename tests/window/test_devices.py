"""The window on a real sound server."""

import json
import shutil
import subprocess
import sys

import pytest
from PySide6.QtWidgets import QLabel

from tests.sound_server.room import wait_for
from unecho._core.assets import asset_path
from unecho._daemon.control import running_snapshot
from unecho._live.options import RunOptions
from unecho._live.settings import load_settings
from unecho._window.panels.check_dialog import CheckDialog

UNECHO = (sys.executable, "-m", "unecho")


def test_devices_are_offered_to_apps_chosen_unplugged_and_taken_away(pipewire_room, launch):
    user = launch(RunOptions(), rate=48000)
    apps, transport = user.sidebar.apps, user.transport
    assert "unecho_mic" in pipewire_room.names("sources")
    assert not transport.listen.isChecked()

    properties = "sink_properties=\"device.description='<b>USB & co'\""
    module = pipewire_room.pactl("load-module", "module-null-sink", "sink_name=usb", properties)
    user.choose(transport.loudspeaker, "<b>USB & co")
    user.wait_until(lambda: user.controller.session.snapshot().output == "<b>USB & co")
    assert load_settings().output == "usb"
    assert not any("unecho" in transport.loudspeaker.itemText(row) for row in range(transport.loudspeaker.count()))

    pipewire_room.pactl("unload-module", module.strip())
    user.wait_until(lambda: user.headline == "Waiting for the devices")
    user.choose(transport.loudspeaker, "System default")
    user.choose(transport.microphone, transport.microphone.itemText(1))
    user.wait_until(lambda: user.headline != "Waiting for the devices")
    assert load_settings().input == transport.microphone.choice() != ""

    user.click(apps.switches["set_default"])
    user.wait_until(lambda: pipewire_room.pactl("get-default-source").strip() == "unecho_mic")
    user.click(apps.switches["virtual_devices"])
    assert "unecho_mic" not in pipewire_room.names("sources")
    user.choose(apps.rate, "16 kHz")
    assert user.controller.session.config.sample_rate == 16000
    for name, cable in apps.cables.items():
        user.choose(cable, cable.itemText(1))
        assert getattr(load_settings(), name) == cable.choice() != ""


def test_listening_is_switched_off_on_the_way_to_the_real_microphone(pipewire_room, launch):
    user = launch(RunOptions(loopback=True))
    user.click(user.transport.listen)
    assert user.transport.listen.isChecked() and pipewire_room.pactl("list", "short", "sink-inputs")
    user.click(user.transport.source.buttons["devices"])
    assert user.controller.running and not user.transport.listen.isChecked()
    user.window.close()
    assert "unecho_mic" not in pipewire_room.names("sources")


def test_a_running_daemon_is_shown_and_can_be_taken_over(pipewire_room, launch):
    daemon = pipewire_room.spawn(*UNECHO, "--headless", "--play", asset_path("speech_far.flac"))
    wait_for("the daemon", running_snapshot, 30)
    user = launch(RunOptions())
    assert "already running" in user.notice
    assert user.transport.start.text() == "Take over" and not user.transport.bypass.isEnabled()
    user.wait_until(lambda: user.dashboard.status.meters["ref_dbfs"].level_dbfs > -40)
    user.click(user.transport.start)
    assert daemon.wait(10) == 0
    assert user.controller.session and not user.notice
    assert pipewire_room.names("sources").count("unecho_mic") == 1

    stop = pipewire_room.spawn(*UNECHO, "stop")
    user.wait_until(lambda: stop.poll() == 0)
    assert not user.window.isVisible()


def test_the_check_reports_on_the_room_and_plays_the_takes(pipewire_room, launch):
    user = launch(RunOptions(loopback=True))
    user.click(user.transport.check)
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
