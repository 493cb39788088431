"""A picture of the window in a call on a private PipeWire: python -m tools.screenshot [-o FILE] [--theme light]"""

import argparse
import os
from pathlib import Path

import numpy as np
import soundfile
from PySide6.QtCore import QEventLoop, QTimer

from tests.sound_server.call import Listener, play
from tests.sound_server.configs import RATE
from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH
from tests.sound_server.room import Room
from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._room.responses import make_response
from unecho._window.app import make_application, open_window
from unecho._window.panels.dashboard import VIEWS

_CALL_S = 28
_DOUBLE_TALK_S = (12, 17)
_DELAY_S = 0.02
_NOISE_LEVEL = 2e-4


def wait(seconds: float) -> None:
    """Runs the window meanwhile."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def start_call(room: Room) -> None:
    """The far end talks throughout, and the near end for a while."""
    far, rate = soundfile.read(FAR_SPEECH)
    near = np.random.default_rng(0).normal(0, _NOISE_LEVEL, 2 * _CALL_S * rate)
    first, last = (rate * time_s for time_s in _DOUBLE_TALK_S)
    near[first:last] += 0.5 * soundfile.read(NEAR_SPEECH, last - first)[0]
    for sink, sound in {"speaker": np.resize(far, len(near)), "air": near}.items():
        soundfile.write(room.home / f"{sink}.wav", sound, rate)
        play(room, sink, room.home / f"{sink}.wav")
    Listener(room, "unecho_mic", "Call app")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("docs/screenshot.png"))
    parser.add_argument("--theme", choices=("dark", "light"), default="dark")
    parser.add_argument("--size", type=int, nargs=2, default=(1280, 720), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--view", choices=[*VIEWS, "compact"], default="live")
    arguments = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with Room("pipewire", np.pad(make_response("small-room", 0, RATE, 0), (round(_DELAY_S * RATE), 0))) as room:
        os.environ.update(room.environment)
        make_application()
        presenter = open_window(Settings(theme=arguments.theme), RunOptions())
        window = presenter.window
        window.resize(*arguments.size)
        {**window.dashboard.view.buttons, "compact": window.compact}[arguments.view].click()
        while not (presenter.controller.running or presenter.controller.failure):
            wait(0.1)
        start_call(room)
        wait(_CALL_S)
        saved = window.grab().save(str(arguments.output))
        presenter.end("quit")
    if not saved:
        raise SystemExit(f'cannot write "{arguments.output}".')


if __name__ == "__main__":
    main()
