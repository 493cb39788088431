"""The window with all plots live at 48 kHz: frames a second, lost blocks, and how soon it is up.

python -m tools.benchmark.window [--seconds 60] [--size 1920 1080] [--devices]
"""

import argparse
import os
import statistics
import subprocess
import sys
import time

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from tools.screenshot import wait
from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._window.app import make_application, open_window

_STARTS = 5
_WARM_UP_S = 2
# The real command, made to report its first paint.
_FIRST_PAINT = """
import os, sys
from unecho._commands.main import main
from unecho._window.panels.status_card import Badge
Badge.paintEvent = lambda *_: os._exit(0)
sys.argv[1:] = ["--loopback"]
main()
sys.exit("the window was never painted")
"""


class PaintTimes(QObject):
    """Counts what reaches the screen, not what was asked for."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self.times: list[float] = []
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times.append(time.monotonic())
        return False


def start_up_s() -> float:
    """From starting the interpreter to the first paint."""
    started = time.monotonic()
    subprocess.run([sys.executable, "-c", _FIRST_PAINT], check=True)
    return time.monotonic() - started


def measure_frames(arguments: argparse.Namespace) -> dict[str, str]:
    application = make_application()
    window = open_window(Settings(), RunOptions(loopback=not arguments.devices))
    window.resize(*arguments.size)
    wait(_WARM_UP_S)
    if (session := window.controller.session) is None:
        window.close()
        raise SystemExit(window.controller.failure or "another unecho has the devices.")
    paints = PaintTimes(window.dashboard.live.erle.canvas.viewport())
    first, cpu_s = session.snapshot(), time.thread_time()
    wait(arguments.seconds)
    last, cpu_s, times = session.snapshot(), time.thread_time() - cpu_s, paints.times
    window.close()
    return {
        "Window": f"{window.width()}x{window.height()} on {application.platformName()}",
        "Frames a second": f"{(len(times) - 1) / (times[-1] - times[0]):.1f}",
        "Longest frame": f"{1000 * max(map(float.__sub__, times[1:], times)):.0f} ms",
        "Drawing": f"{1000 * cpu_s / len(times):.1f} ms of CPU a frame",
        "Lost blocks": f"{last.lost_blocks - first.lost_blocks} in {last.time_s - first.time_s:.0f} s",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--devices", action="store_true", help="run on the sound devices, not on the simulated room")
    arguments = parser.parse_args()
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    figures = {"Up after": f"{statistics.median(start_up_s() for _ in range(_STARTS)):.2f} s"}
    for label, text in (figures | measure_frames(arguments)).items():
        print(f"{label:<17}{text}")


if __name__ == "__main__":
    main()
