"""Pictures of the real window on a private PipeWire.

python -m tools.screenshot                  the manual's two, into docs/
python -m tools.screenshot --gallery DIR    the first start, a call, each warning and the full view, in both themes
                                            and at three sizes; QT_SCALE_FACTOR=2 gives 200%
"""

import argparse
import os
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
from numpy.typing import NDArray
from PySide6.QtCore import QEventLoop, QSize, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from tests.sound_server.call import Listener, play
from tests.sound_server.configs import RATE
from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH
from tests.sound_server.room import Room
from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._room.responses import make_response
from unecho._window import status
from unecho._window.app import make_application, open_window
from unecho._window.main_window import MainWindow
from unecho._window.status_tracker import StatusTracker
from unecho._window.theme import apply_theme

_CALL_S, _SOUND_S = 31, 300
_DOUBLE_TALK_S = (14, 19)
_DELAY_S = 0.02
_NOISE_LEVEL = 2e-4
_TIMEOUT_S, _POLL_S = 20, 0.1
_DESCRIPTIONS = {"mic": "Yeti Nano", "speaker": "Built-in Speakers"}
_SIZES = QSize(1024, 600), QSize(1920, 1080)
_FULL_SIZE = QSize(1280, 720)


class FurnishedRoom(Room):
    """Its devices have names like those on a desk."""

    def _write(self, name: str, text: str) -> Path:
        for device, description in _DESCRIPTIONS.items():
            text = text.replace(f'"node.description": "{device}"', f'"node.description": "{description}"')
        return super()._write(name, text)


def wait(seconds: float) -> None:
    """Runs the window meanwhile."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_for(window: MainWindow, words: str) -> None:
    line = window.view.status
    for _ in range(round(_TIMEOUT_S / _POLL_S)):
        if words in line.headline.text() + line.detail.text():
            return wait(1)
        wait(_POLL_S)
    raise SystemExit(f'the window says "{line.headline.text()}", and not "{words}".')


def play_sound(room: Room, sink: str, sound: NDArray[np.float64], rate: int, app: str) -> None:
    soundfile.write(room.home / f"{app}.wav", sound, rate)
    play(room, sink, room.home / f"{app}.wav", app)


def start_call(room: Room) -> None:
    """The far end talks throughout, and the near end for a while."""
    far, rate = soundfile.read(FAR_SPEECH)
    first, last = (rate * time_s for time_s in _DOUBLE_TALK_S)
    play_sound(room, "speaker", np.resize(far, _SOUND_S * rate), rate, "Zoom")
    play_sound(room, "air", np.pad(0.5 * soundfile.read(NEAR_SPEECH, last - first)[0], (first, 0)), rate, "talker")
    Listener(room, "", "Zoom")


def save(widget: QWidget, path: Path) -> None:
    if not widget.grab().save(str(path)):
        raise SystemExit(f'cannot write "{path}".')


def for_manual(room: Room, window: MainWindow) -> None:
    window.simple.always_on.click()
    wait_for(window, "Ready")
    start_call(room)
    wait(_CALL_S)
    while window.simple.before.level_dbfs < window.simple.before.peak_dbfs - 3:  # not in a pause between words
        wait(_POLL_S)
    save(window, Path("docs/screenshot.png"))
    window.view_button.click()
    window.resize(_FULL_SIZE)
    wait(1)
    save(window, Path("docs/full-view.png"))


def for_gallery(room: Room, window: MainWindow, folder: Path) -> None:
    def shoot(name: str) -> None:
        own = window.size()
        for theme in ("light", "dark"):
            apply_theme(window, theme)
            for size in (*_SIZES, own):
                window.resize(size)
                for _ in range(5):  # each lays out one level
                    QApplication.processEvents()
                save(window, folder / f"{name}-{theme}-{size.width()}x{size.height()}.png")
            for dialog in window.findChildren(QDialog):
                save(dialog, folder / f"{name}-{theme}-dialog.png")

    def cure(name: str, words: str) -> None:
        wait_for(window, words)
        shoot(name)
        window.view.status.remedy.click()
        wait_for(window, "Your voice reaches")

    controller = window.controller
    shoot("first-start")
    window.simple.always_on.click()
    wait_for(window, "Ready")
    shoot("ready")
    start_call(room)
    wait(_CALL_S / 2)
    Listener(room, "mic", "Firefox")
    cure("raw-microphone", "raw microphone")
    shoot("call")
    window.view_button.click()
    wait(1)
    shoot("full-call")
    room.pactl("set-source-mute", "mic", "1")
    cure("full-muted", "muted")
    window.view_button.click()
    controller.set_bypass(True)
    cure("stopped", "left in")
    controller.change_settings(input="USB headset")
    cure("missing-device", "stands in")
    window.simple.report.click()
    shoot("report")
    for dialog in window.findChildren(QDialog):
        dialog.reject()
    room.unplug("mic")
    wait_for(window, "No microphone")
    shoot("no-microphone")
    # This room cannot bring the others about.
    others = {name.lower(): each for name, each in vars(status).items() if isinstance(each, status.Status)}
    for name, each in (others | {name.replace(" ", "_"): each for name, each in status.PROBLEMS.items()}).items():
        if each.remedy:
            with mock.patch.object(StatusTracker, "update", return_value=each):
                controller.changed.emit()
                shoot(f"staged-{name}")
    wait_for(window, "No microphone")
    window.view.status.remedy.click()
    wait(8)
    shoot("full-loopback")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gallery", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    if "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    response = np.pad(make_response("small-room", 0, RATE, 0), (round(_DELAY_S * RATE), 0))
    with FurnishedRoom("pipewire", response) as room:
        os.environ.update(room.environment)
        play_sound(room, "air", np.random.default_rng(0).normal(0, _NOISE_LEVEL, _SOUND_S * 16000), 16000, "fan")
        make_application()
        presenter = open_window(Settings(theme="dark"), RunOptions())
        try:
            wait_for(presenter.window, "No app")
            if arguments.gallery:
                arguments.gallery.mkdir(parents=True, exist_ok=True)
                for_gallery(room, presenter.window, arguments.gallery)
            else:
                for_manual(room, presenter.window)
        finally:
            presenter.end("quit")
            presenter.dispose()


if __name__ == "__main__":
    main()
