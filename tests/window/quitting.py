"""The real command, in a process that works its own window and then ends it."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer

from tests.sound_server.room import Room
from unecho._commands.main import main
from unecho._window import app
from unecho._window.presenter import Presenter

STEPS = ["switch view", "loopback", "compare", "report", "check", "open list", "theme"]
ENDINGS = ["quit", "close", "SIGTERM", "SIGINT"]

_TIMEOUT_S = 60
_HARMLESS = "This plugin does not support"


def open_and_quit(room: Room, steps: list[str], ending: str, pause_s: float) -> str:
    """What went wrong, or "". `pause_s` comes before each step and the ending."""
    command = sys.executable, "-X", "faulthandler", "-m", __spec__.name, str(pause_s), *steps, ending
    window = room.spawn(*command, stderr=subprocess.PIPE, cwd=Path(__file__).parents[2])
    try:
        lines = window.communicate(timeout=_TIMEOUT_S)[1].decode().splitlines()
    except subprocess.TimeoutExpired:
        window.send_signal(signal.SIGABRT)  # prints where it hangs
        lines = window.communicate()[1].decode().splitlines()
    complaints = [line for line in lines if not line.startswith(_HARMLESS)]
    return "\n".join([f"exit status {window.returncode}", *complaints]) if window.returncode or complaints else ""


def _actions(presenter: Presenter) -> dict[str, Callable[[], object]]:
    window, controller = presenter.window, presenter.controller

    def close() -> None:
        window.close()
        if presenter.exit_notice:
            presenter.exit_notice.accept()

    def compare() -> None:
        if window.view is window.simple:
            window.view_button.click()
        window.full.dashboard.view.buttons["compare"].click()

    return {
        "always on": lambda: controller.set_always_on(True),
        "switch view": window.view_button.click,
        "loopback": lambda: controller.start("room"),
        "compare": compare,
        "report": lambda: window.view.report.click(),
        "check": lambda: window.view.check.click(),
        "open list": lambda: window.view.choose_microphone(),
        "theme": lambda: controller.change_settings(theme="light" if controller.settings.theme == "dark" else "dark"),
        "quit": window.quit_asked.emit,
        "close": close,
        "SIGTERM": lambda: os.kill(os.getpid(), signal.SIGTERM),
        "SIGINT": lambda: os.kill(os.getpid(), signal.SIGINT),
    }


def _run(pause_s: float, script: list[str]) -> int:
    open_window = app.open_window

    def open_and_work(*arguments: object) -> Presenter:
        presenter = open_window(*arguments)  # type: ignore[arg-type]
        actions, timer = _actions(presenter), QTimer(presenter, interval=round(1000 * pause_s))
        timer.timeout.connect(lambda: actions[script.pop(0)]() if script else timer.stop())
        timer.start()
        return presenter

    app.open_window = open_and_work  # type: ignore[assignment]
    return main([])


if __name__ == "__main__":
    sys.exit(_run(float(sys.argv[1]), sys.argv[2:]))
