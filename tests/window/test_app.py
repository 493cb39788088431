import configparser
import json
import os
import signal
import subprocess
import sys
from importlib import metadata

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QLabel,
    QLineEdit,
    QMessageBox,
    QSlider,
    QTextBrowser,
    QWidget,
)

from tests.platforms import posix_signals
from unecho._core.assets import asset_path
from unecho._daemon.setup.entries import AUTOSTART
from unecho._live.options import RunOptions
from unecho._live.settings import settings_path
from unecho._window import status, window_state
from unecho._window.widgets.text import Line
from unecho._window.window_state import WindowState

LOOPBACK = (sys.executable, "-m", "unecho", "--loopback", "--rate", "16000")
CONTROLS = (QAbstractButton, QComboBox, QLineEdit, QSlider)


def shown(window, *kinds):
    return [widget for widget in window.findChildren(QWidget) if isinstance(widget, kinds) and widget.isVisible()]


@posix_signals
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


def assert_nothing_is_cut_off(window):
    assert window.width() <= 1024 and window.height() <= 600
    widgets = shown(window, QLabel, *CONTROLS)
    areas = [QRect(widget.mapTo(window, QPoint()), widget.size()) for widget in widgets]
    for index, area in enumerate(areas):
        assert window.rect().contains(area)
        assert not any(area.intersects(other) for other in areas[:index])
    for widget in shown(window, QLabel, QAbstractButton):
        if isinstance(widget, QLabel) and widget.wordWrap():
            assert widget.heightForWidth(widget.width()) <= widget.height(), widget.text()
        else:
            assert widget.fontMetrics().horizontalAdvance(widget.text()) <= widget.width(), widget.text()


@pytest.mark.parametrize("keys", ["Ctrl+1", "Ctrl+2", "Ctrl+0"])
def test_at_1024_by_600_nothing_is_cut_off_or_overlaps_whatever_the_status(user, keys, monkeypatch):
    user.window.resize(1024, 600)
    user.shortcut(keys)
    for each in (each for each in [*vars(status).values(), *status.PROBLEMS.values()] if type(each) is status.Status):
        monkeypatch.setattr(user.window._status, "update", lambda _, each=each: each)
        user.settle()
        user.wait_until(lambda each=each: user.detail == each.detail)
        for _ in range(4):  # each lays out one level
            QApplication.processEvents()
        assert_nothing_is_cut_off(user.window)


def test_the_first_start_is_simple_and_the_full_view_is_remembered_once_chosen(launch):
    launch(RunOptions(loopback=True)).window.close()
    user = launch(RunOptions())
    assert user.simple.isVisible() and user.window.height() <= 540  # with a title bar and a panel, 600
    user.open_full_view().window.resize(1100, 640)
    user.window.close()
    user = launch(RunOptions())
    assert user.dashboard.live.isVisible() and user.window.height() == 640
    user.click(user.window.view_button)
    assert WindowState.load().compact and user.window.height() <= 540


def test_always_on_stays_off_and_says_why_while_the_settings_file_is_broken(launch):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text("rate = fast")
    user = launch(RunOptions())
    user.click(user.simple.always_on)
    assert "line 1" in user.notice and not (user.simple.always_on.isChecked() or AUTOSTART.is_installed)
    assert settings_path().read_text() == "rate = fast"


def test_the_full_view_leaves_room_for_its_title_bar_on_a_small_screen(launch):
    WindowState(width_px=5000, height_px=5000).save()
    window = launch(RunOptions(loopback=True)).window
    assert window.height() + 30 < window.screen().availableSize().height()


@pytest.mark.parametrize("compact", [False, True])
def test_the_state_that_an_earlier_release_stored_is_kept(compact):
    stored = {"width_px": 1100, "height_px": 640, "maximised": True, "compact": compact, "told_of_staying": True}
    window_state._path().parent.mkdir(parents=True)
    window_state._path().write_text(json.dumps({"version": 1, **stored}))
    assert WindowState.load() == WindowState(**stored)


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2, "compact": false}', '{"version": 1, "width_px": "wide"}'])
def test_a_damaged_state_of_the_window_is_ignored(text):
    window_state._path().parent.mkdir(parents=True)
    window_state._path().write_text(text)
    assert WindowState.load() == WindowState()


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


def spoken_name(control):
    """On Linux, Qt names a drop-down list by its choice, and a screen reader adds its label or description."""
    accessible = QAccessible.queryAccessibleInterface(control)
    if isinstance(control, QComboBox):
        labels = [
            label.text(QAccessible.Text.Name) for label, _ in accessible.relations(QAccessible.RelationFlag.Label)
        ]
        return control.accessibleName() and (labels or control.accessibleDescription())
    return accessible.text(QAccessible.Text.Name)


def assert_keyboard_reaches_named_controls(window):
    controls = [control for control in shown(window, *CONTROLS) if control.isEnabled()]
    reached = set()
    for _ in range(2 * len(controls)):
        window.focusNextChild()
        reached.add(window.focusWidget())
    # The arrow keys move among buttons of which one is down.
    assert {each for each in controls if not getattr(each, "autoExclusive", bool)()} <= reached
    assert controls and [control for control in controls if not spoken_name(control)] == []


def test_every_control_has_a_name_and_can_be_reached_by_keyboard(launch):
    user = launch(RunOptions(loopback=True), algorithm="pcp")
    steps = (
        user.open_advanced_tab,
        *(lambda keys=keys: user.shortcut(keys) for keys in ("Ctrl+2", "Ctrl+D", "Ctrl+0")),
    )
    for step in (user.settle, *steps):
        step()
        assert_keyboard_reaches_named_controls(user.window)
    for button in (user.simple.difference, user.simple.check, user.simple.report):
        user.press(button, Qt.Key.Key_Space)
        (dialog,) = shown(user.window, QDialog)
        assert_keyboard_reaches_named_controls(dialog)
        user.press(dialog, Qt.Key.Key_Escape)


def test_the_desktop_entry_names_the_command_and_the_icon(user):
    entry = configparser.ConfigParser()
    entry.read(asset_path("unecho.desktop"))
    assert entry["Desktop Entry"]["Exec"] == "unecho"
    assert asset_path(entry["Desktop Entry"]["Icon"] + ".svg").is_file()
    assert user.window.windowIcon().pixmap(64).toImage().pixelColor(32, 12).alpha() == 255
