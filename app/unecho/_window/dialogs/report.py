"""Report echo: what `unecho report` does."""

import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt, Signal
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from unecho._core.errors import UnechoError, sentence
from unecho._report.writer import PRIVACY, Report, default_name, write_report
from unecho._window.controller import Controller
from unecho._window.dialogs.files import ask_where_to_save
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.progress import Progress
from unecho._window.widgets.switch import Switch
from unecho._window.widgets.text import Text
from unecho._window.worker import Worker

AUDIO_S = 15

_WIDTH_PX = 520
_INTRODUCTION = (
    "This saves one zip file, which you can pass to whoever helps you. It holds the versions, the names of your sound "
    f"devices and of the apps that use them, the settings, the status and the log. {PRIVACY}"
)
_ABOUT_SOUND = (
    "The microphone, the loudspeaker and the output, so that the echo can be replayed. "
    "All who talk meanwhile are recorded: ask them first."
)


class ReportDialog(QDialog):
    _progressed = Signal(int)
    _written = Signal(object, object)

    def __init__(self, parent: QWidget, controller: Controller) -> None:
        super().__init__(parent)
        self.setWindowTitle("Report echo")
        self._controller, self._closing, self._worker = controller, threading.Event(), Worker(self)
        introduction = Text(_INTRODUCTION, wrap=True)
        self.with_sound = Switch(f"Record {AUDIO_S} seconds of sound too", _ABOUT_SOUND)
        about_sound = Text(_ABOUT_SOUND, "caption", wrap=True)
        self.message, self.progress = Text(style="title", wrap=True), Progress("Recording")
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.save, close = Button("Save report…", primary=True), Button("Close")
        for text in (introduction, about_sound, self.message):
            text.setFixedWidth(_WIDTH_PX)
        sound, buttons = column(self.with_sound, about_sound, gap=2), row(SPACE, close, self.save)
        title = Text("Report echo", "headline")
        self.setLayout(layout := column(title, introduction, sound, self.message, self.progress, buttons, gap=14))
        layout.setContentsMargins(20, 18, 20, 18)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        close.clicked.connect(self.reject)
        self.save.clicked.connect(self._begin)
        self._progressed.connect(self.progress.setValue)
        self._written.connect(self._show_report)
        self._worker.failed.connect(self._show_message)
        self._show_message("")
        self.save.setFocus()

    def done(self, result: int) -> None:
        """A recording that is cut short leaves no file."""
        self._closing.set()
        self._worker.close()
        super().done(result)

    def _begin(self) -> None:
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        folder = Path(documents) if Path(documents).is_dir() else Path.home()
        if path := ask_where_to_save(self, "Save the report", str(folder / default_name())):
            audio_s = AUDIO_S if self.with_sound.isChecked() else 0
            self._show_message("Recording. Let the other side talk." if audio_s else "Saving.", is_busy=True)
            self._worker.do(lambda: self._write(path, audio_s))

    def _write(self, path: Path, audio_s: float) -> None:
        def follow(share: float) -> None:
            if self._closing.is_set():
                raise CancelledError
            self._progressed.emit(round(100 * share))

        if (session := self._controller.session) is None and audio_s:
            raise UnechoError(
                "unecho is not running, so there is no sound to record. Start it, or leave the sound out."
            )
        if path.suffix.lower() != ".zip":
            path = path.with_name(f"{path.name}.zip")
            if path.exists():  # the file dialog has not asked about this name
                raise UnechoError(f'"{path}" exists already. Choose another name.')
        with suppress(CancelledError):
            self._written.emit(path, write_report(path, session, audio_s, follow))

    def _show_report(self, path: Path, report: Report) -> None:
        self._show_message(" ".join([f'Saved "{path}", {report.sound}.', *map(sentence, report.warnings)]))

    def _show_message(self, message: str, *, is_busy: bool = False) -> None:
        self.message.setText(sentence(message))
        self.message.setVisible(bool(message))
        self.progress.setValue(0)
        self.progress.setVisible(is_busy)
        for control in (self.save, self.with_sound):
            control.setEnabled(not is_busy)
