"""The real window at 48 kHz: how soon it is up, frames a second, lost blocks and CPU.

python -m tools.benchmark.window [--seconds 30] [--size 1920 1080] [--beside OTHER_CHECKOUT]

It runs each view in a call on a private PipeWire, and the full one on the simulated room.
With --beside, the built checkout of another version takes turns with this one.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from tests.sound_server.call import play
from tests.sound_server.program import FAR_SPEECH
from tests.sound_server.room import Room, wait_for
from tools.benchmark.usage import cpu_s, load, with_children

_ROOT = Path(__file__).resolve().parents[2]
_WARM_UP_S = 4
# The real command, made to report each paint of its ERLE plot or first meter: what really reaches the screen.
_COUNTING = """
import sys, time
from PySide6.QtCore import QEvent, QObject
from unecho._commands.main import main
from unecho._window.main_window import MainWindow
class Counter(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            print(time.monotonic(), flush=True)
        return False
def show(window):
    if %r:
        window.simple.before.installEventFilter(Counter(window))
    else:
        if window.view is window.simple:
            window.view_button.click()
        window.full.dashboard.live.erle.canvas.viewport().installEventFilter(Counter(window))
        window.resize(%d, %d)
    window.setVisible(True)
MainWindow.show = show
sys.exit(main(sys.argv[1:]))
"""


def measure(
    checkout: Path, seconds: float, size: tuple[int, int], *, simple: bool, loopback: bool
) -> tuple[float, str]:
    """The CPU time is that of the window and of the service that it starts."""
    with Room("pipewire") as room, (room.home / "report").open("wb") as report:
        speech, rate = soundfile.read(FAR_SPEECH, dtype="int16")
        soundfile.write(room.home / "far.wav", np.resize(speech, round((seconds + 20) * rate)), rate)
        command, started = [sys.executable, "-P", "-c", _COUNTING % (simple, *size), "--json"], time.monotonic()
        variables = {"PYTHONPATH": str(checkout / "app")}
        window = room.spawn(*command, *["--loopback"] * loopback, stdout=report, env=variables)
        if not loopback:
            wait_for("its devices", lambda: "unecho_mic" in room.names("sources"), 30)
            play(room, "unecho_speaker", room.home / "far.wav")
            app = room.spawn("parec", "-d", "unecho_mic", "--latency-msec=100", os.devnull, stderr=subprocess.DEVNULL)
        time.sleep(_WARM_UP_S)
        pids, first = with_children(window.pid), time.monotonic()
        own_before_s = cpu_s([window.pid])
        whole = load(pids, seconds)
        own = (cpu_s([window.pid]) - own_before_s) / seconds
        if not loopback:
            app.kill()
            time.sleep(1)
        window.terminate()
        window.wait()
        lines = [json.loads(line) for line in (room.home / "report").read_text().splitlines()]
    paints = np.array([line for line in lines if isinstance(line, float)])
    timed = paints[(paints > first) & (paints < first + seconds)]
    lost = [line["lost_blocks"] for line in lines if isinstance(line, dict)][_WARM_UP_S - 1 : -1]
    figures = f"{paints[0] - started:8.1f}{len(timed) / seconds:8.1f}{1000 * np.diff(timed).max():9.0f}"
    return whole, f"{figures}{lost[-1] - lost[0]:6}{own:9.1%}{whole:9.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    arguments = parser.parse_args()
    if not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    print(f"{'':18}{'up, s':>8}{'frames':>8}{'gap, ms':>9}{'lost':>6}{'window':>9}{'in all':>9}")
    runs = {"Simple view": (True, False), "Full view": (False, False), "Loopback": (False, True)}
    for title, (simple, loopback) in runs.items():
        run = partial(measure, seconds=arguments.seconds, size=tuple(arguments.size), simple=simple, loopback=loopback)
        ours, text = run(_ROOT)
        print(f"{title:18}{text}", flush=True)
        if arguments.beside:
            theirs, text = run(arguments.beside)
            print(f"{'  the other':18}{text}   ours is {ours / theirs:.2f} of that", flush=True)


if __name__ == "__main__":
    main()
