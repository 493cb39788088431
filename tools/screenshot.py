"""Takes a picture of the window in the simulated room: python -m tools.screenshot [-o FILE] [--theme light]"""

import argparse
import os
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._window.app import make_application, open_window
from unecho._window.panels.dashboard import VIEWS

# Seconds to wait, and then what changes: a spell of double-talk and a moved microphone fill the plots' 30 s.
_SCRIPT = ((9, "near_talker", True), (4, "near_talker", False), (4, "mic_position", 1), (13, "near_talker", False))


def wait(seconds: float) -> None:
    """Runs the window meanwhile."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("docs/screenshot.png"))
    parser.add_argument("--theme", choices=("dark", "light"), default="dark")
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--view", choices=VIEWS, default="live")
    arguments = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    make_application()
    presenter = open_window(Settings(theme=arguments.theme, rate=16000), RunOptions(loopback=True))
    window = presenter.window
    window.resize(*arguments.size)
    window.dashboard.view.buttons[arguments.view].click()
    for seconds, field, value in _SCRIPT:
        wait(seconds)
        window.controller.change_scene(field, value)
    saved = window.grab().save(str(arguments.output))
    presenter.end("quit")
    if not saved:
        raise SystemExit(f'cannot write "{arguments.output}".')


if __name__ == "__main__":
    main()
