import configparser
import json
import os
import signal
import subprocess
import sys
from importlib import metadata

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QMessageBox, QSlider, QTextBrowser, QWidget

from unecho._core.assets import asset_path
from unecho._live.options import RunOptions
from unecho._window import memory, status
from unecho._window.widgets.text import Line

LOOPBACK = (sys.executable, "-m", "unecho", "--loopback", "--rate", "16000")
CONTROLS = (QAbstractButton, QComboBox, QLineEdit, QSlider)


def shown(window, *kinds):
    return [widget for widget in window.findChildren(QWidget) if isinstance(widget, kinds) and widget.isVisible()]


def test_sigterm_closes_the_window_cleanly():
    with subprocess.Popen([*LOOPBACK, "--json", "--duration", "30"], stdout=subprocess.PIPE) as window:
        assert json.loads(window.stdout.readline())["sample_rate"] == 16000
        window.send_signal(signal.SIGTERM)
        assert window.wait(10) == 0


def test_a_display_that_cannot_be_opened_is_an_error_and_no_crash():
    result = subprocess.run(LOOPBACK, env=os.environ | {"QT_QPA_PLATFORM": "absent"}, capture_output=True, text=True)
    assert result.returncode == 1
    assert "--headless" in result.stderr.splitlines()[-1]


def test_the_quit_key_ends_the_sound(user):
    session = user.controller.session
    user.press_shortcut("Ctrl+Q")
    assert session.ended and not user.window.isVisible()


def test_a_notice_from_the_command_line_is_shown_as_plain_text(launch):
    user = launch(RunOptions(loopback=True, notice="no <b>sound card"))
    assert user.notice == "No <b>sound card"
    assert {label.textFormat() for label in shown(user.window, QLabel)} == {Qt.TextFormat.PlainText}


@pytest.mark.parametrize("keys", ["Ctrl+1", "Ctrl+2", "Ctrl+0"])
def test_at_1024_by_600_nothing_is_cut_off_or_overlaps(user, keys):
    user.window.resize(1024, 600)
    user.shortcut(keys)
    user.wait_for_sound(0.5)
    assert user.window.width() <= 1024 and user.window.height() <= 600
    widgets = shown(user.window, QLabel, *CONTROLS)
    areas = [QRect(widget.mapTo(user.window, QPoint()), widget.size()) for widget in widgets]
    for index, area in enumerate(areas):
        assert user.window.rect().contains(area)
        assert not any(area.intersects(other) for other in areas[:index])
    for widget in shown(user.window, QLabel, QAbstractButton):
        if not (isinstance(widget, QLabel) and widget.wordWrap()):
            assert widget.fontMetrics().horizontalAdvance(widget.text()) <= widget.width(), widget.text()
    headline, statuses = user.dashboard.status.headline, [*vars(status).values(), *status._PROBLEMS.values()]
    for each in (each for each in statuses if isinstance(each, status.Status)):
        assert headline.fontMetrics().horizontalAdvance(each.headline) < headline.width(), each.headline


def test_the_compact_view_and_the_size_are_remembered(launch):
    user = launch(RunOptions(loopback=True))
    user.window.resize(1100, 640)
    user.click(user.window.compact)
    assert not user.dashboard.live.isVisible() and user.window.height() < 250
    user.window.close()
    user = launch(RunOptions(loopback=True))
    assert user.dashboard.start.isVisible() and not user.sidebar.isVisible()
    user.click(user.window.compact)
    assert user.dashboard.live.isVisible() and user.window.height() == 640
    assert memory.WindowMemory.load().width_px == 1100  # more than the offscreen platform's screen has


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2, "compact": true}', '{"version": 1, "width_px": "wide"}'])
def test_a_damaged_memory_of_the_window_is_passed_over(text):
    memory._path().parent.mkdir(parents=True)
    memory._path().write_text(text)
    assert memory.WindowMemory.load() == memory.WindowMemory()


def test_a_second_launch_raises_the_first_window():
    with subprocess.Popen([*LOOPBACK, "--json", "--duration", "30"], stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        second = subprocess.run([*LOOPBACK, "--algorithm", "subband-nlms"], capture_output=True, text=True, timeout=20)
        assert second.returncode == 0 and "open already" in second.stderr
        assert any(json.loads(line)["algorithm"] == "subband-nlms" for line in first.stdout)  # old lines come first
        first.terminate()


def test_help_has_the_version_and_the_troubleshooting_page(user):
    user.pick_from_menu("&About unecho")
    assert user.window.findChild(QMessageBox).text() == f"unecho {metadata.version('unecho')}"
    user.pick_from_menu("&Troubleshooting")
    assert user.window.findChild(QTextBrowser).toPlainText().startswith("Troubleshooting")


def test_a_line_that_is_too_long_is_whole_in_its_tooltip(qtbot):
    qtbot.addWidget(line := Line("a <long> name " * 20))
    line.resize(100, 20)
    line.grab()
    assert line.toolTip().count("a &lt;long&gt; name") == 20


def test_every_control_has_a_name_and_can_be_reached_by_keyboard(launch):
    user = launch(RunOptions(loopback=True), algorithm="pcp")
    for show_tab in (lambda: None, user.open_advanced_tab):
        show_tab()
        controls = [control for control in shown(user.window, *CONTROLS) if control.isEnabled()]
        reached = set()
        for _ in range(2 * len(controls)):
            user.window.focusNextChild()
            reached.add(user.window.focusWidget())
        # The arrow keys move among buttons of which one is down.
        assert {each for each in controls if not getattr(each, "autoExclusive", bool)()} <= reached
        assert all(control.accessibleName() or control.text() for control in controls)


def test_the_desktop_entry_names_the_command_and_the_icon(user):
    entry = configparser.ConfigParser()
    entry.read(asset_path("unecho.desktop"))
    assert entry["Desktop Entry"]["Exec"] == "unecho"
    assert asset_path(entry["Desktop Entry"]["Icon"] + ".svg").is_file()
    assert user.window.windowIcon().pixmap(64).toImage().pixelColor(32, 12).alpha() == 255
