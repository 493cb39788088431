import configparser
import json
import os
import signal
import subprocess
import sys

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QSlider, QWidget

from unecho._core.assets import asset_path
from unecho._live.options import RunOptions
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


@pytest.mark.parametrize("keys", ["Ctrl+1", "Ctrl+2"])
def test_at_1280_by_720_nothing_is_cut_off_or_overlaps(user, keys):
    user.window.resize(1280, 720)
    user.shortcut(keys)
    user.wait_for_sound(0.3)
    assert user.window.size().toTuple() == (1280, 720)
    widgets = shown(user.window, QLabel, *CONTROLS)
    areas = [QRect(widget.mapTo(user.window, QPoint()), widget.size()) for widget in widgets]
    for index, area in enumerate(areas):
        assert user.window.rect().contains(area)
        assert not any(area.intersects(other) for other in areas[:index])
    for widget in shown(user.window, QLabel, QAbstractButton):
        if not (isinstance(widget, QLabel) and widget.wordWrap()):
            assert widget.fontMetrics().horizontalAdvance(widget.text()) <= widget.width(), widget.text()


def test_the_longest_status_fits_at_1280_pixels(user):
    user.window.resize(1280, 720)
    user.settle()
    headline = user.dashboard.status.headline
    assert headline.fontMetrics().horizontalAdvance("The microphone is silent: check its permission") < headline.width()


def test_a_line_that_is_too_long_is_whole_in_its_tooltip(qtbot):
    qtbot.addWidget(line := Line("a <long> name " * 20))
    line.resize(100, 20)
    line.grab()
    assert line.toolTip().count("a &lt;long&gt; name") == 20


def test_every_control_has_a_name_and_can_be_reached_by_keyboard(launch):
    user = launch(RunOptions(loopback=True), algorithm="pcp")
    for show_tab in (lambda: None, user.open_canceller_tab):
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
