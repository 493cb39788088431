"""The open recordings: what they are, where they play, and saving them without the echo."""

import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unecho._core.config import Config
from unecho._core.errors import sentence
from unecho._files.clean import save_clean
from unecho._files.pair import Pair
from unecho._window.controller import Controller
from unecho._window.dialogs.files import ask_where_to_save
from unecho._window.runs import RecordingsRun
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, column, labelled
from unecho._window.widgets.progress import Progress
from unecho._window.widgets.slider import Slider
from unecho._window.widgets.text import Line, Text
from unecho._window.worker import Worker

_SEEK_STEPS = 1000
_SAVE = "Save cleaned file…"


class RecordingsPanel(QWidget):
    _progressed = Signal(int)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._saving, self._cancelling, self._worker = False, threading.Event(), Worker(self)
        self.microphone, self.reference = Line(style="title"), Line(style="title")
        self.microphone.setAccessibleName("Microphone")
        self.reference.setAccessibleName("Loudspeaker")
        self.chosen = Text(style="caption", wrap=True)
        self.position = Slider("Position", (0, 1), 1 / _SEEK_STEPS, self._clock)
        self.position.handle.setSingleStep(_SEEK_STEPS // 100)
        self.position.handle.setPageStep(_SEEK_STEPS // 10)
        self.open, self.save = Button("Open recordings…"), Button(_SAVE, "The whole take, with the present settings")
        self.progress = Progress("Saving")
        self.progress.hide()
        names = map(labelled, (self.microphone, self.reference))
        self.setLayout(column(*names, self.chosen, self.position, self.open, self.save, self.progress, SPACE))
        self.position.chosen.connect(lambda share: controller.seek(share * self._duration_s()))
        self.save.clicked.connect(self._save_or_cancel)
        self._progressed.connect(self.progress.setValue)
        self._worker.failed.connect(controller.noticed)
        self._worker.finished.connect(lambda: self._show_saving(False))

    def cancel_saving(self) -> None:
        """For good. It leaves no file."""
        self._cancelling.set()
        self._worker.close()

    def show_state(self) -> None:
        pair = self._controller.pair
        self.microphone.setText(pair.mic.source.path.name if pair else "–")
        self.reference.setText(pair.ref.source.path.name if pair else "–")
        self.chosen.setText(f"Taken: {pair.chosen}." if pair and pair.chosen else "")
        self.chosen.setVisible(bool(self.chosen.text()))
        self.position.setEnabled(pair is not None)
        self.save.setEnabled(pair is not None or self._saving)

    def show_position(self) -> None:
        if isinstance(run := self._controller.run, RecordingsRun) and self._duration_s():
            self.position.show_value(min(run.position_s / self._duration_s(), 1))

    def _duration_s(self) -> float:
        pair = self._controller.pair
        return (pair.frames or 0) / pair.sample_rate if pair else 0

    def _clock(self, share: float) -> str:
        times_s = (round(part * self._duration_s()) for part in (share, 1))
        return " of ".join(f"{time_s // 60}:{time_s % 60:02}" for time_s in times_s)

    def _save_or_cancel(self) -> None:
        if self._saving:
            self._cancelling.set()
        elif pair := self._controller.pair:
            mic = pair.mic.source.path
            if output := ask_where_to_save(self, "Save the cleaned file", str(mic.with_name(f"{mic.stem}-clean.wav"))):
                config = self._controller.settings.config()
                self._cancelling.clear()
                self._show_saving(True)
                self._worker.do(lambda: self._write(pair, output, config))

    def _show_saving(self, saving: bool) -> None:
        self._saving = saving
        self.save.setText("Cancel saving" if saving else _SAVE)
        self.progress.setValue(0)
        self.progress.setVisible(saving)

    def _write(self, pair: Pair, output: Path, config: Config) -> None:
        def follow(share: float) -> None:
            if self._cancelling.is_set():
                raise CancelledError
            self._progressed.emit(round(100 * share))

        with suppress(CancelledError):
            summary = save_clean(pair, output, config, follow)
            self._controller.noticed.emit(" ".join([f'Saved "{output}".', *map(sentence, summary.warnings)]))
