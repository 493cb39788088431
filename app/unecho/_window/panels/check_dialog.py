"""The acoustic check: a test sound through the real loudspeaker, a report, and the recording before and after."""

import threading
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLayout, QProgressBar, QWidget

from unecho._check.measure import run_check
from unecho._check.probe import DURATION_S
from unecho._check.report import Report
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.sound_card import SoundCard
from unecho._window.status import sentence
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, Card, column, form, row
from unecho._window.widgets.text import Text
from unecho._window.worker import Worker

_WIDTH_PX = 520
_INTRODUCTION = (
    f"unecho plays {DURATION_S:.0f} seconds of test sound through the loudspeaker, at the level of ordinary speech, "
    "and listens with the microphone. Set the volume as for a call, and keep quiet."
)


class CheckDialog(QDialog):
    """It borrows `session` where the window has the devices open already, as some open only once."""

    _progressed = Signal(int)
    _reported = Signal(object)

    def __init__(self, parent: QWidget, settings: Settings, session: Session | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Check the room")
        self.report: Report | None = None
        self._settings, self._borrowed = settings, session
        self.session: Session | None = None
        self._cleanup, self._closing, self._worker = ExitStack(), threading.Event(), Worker()
        self.message = Text(_INTRODUCTION, wrap=True)
        self.progress = QProgressBar(textVisible=False)
        self._figures, self._card = form(), Card()
        self.begin = Button("Start the check", primary=True)
        self.takes = {name: Button(f"Play {name}") for name in ("before", "after")}
        self._lay_out()
        self._connect()
        self._show_report(None)

    def done(self, result: int) -> None:
        self._closing.set()
        self._worker.do(self._cleanup.close)
        self._worker.close()
        super().done(result)

    def _lay_out(self) -> None:
        self._figures.setContentsMargins(16, 12, 16, 12)
        self._figures.setHorizontalSpacing(32)
        self._card.setLayout(self._figures)
        self.message.setFixedWidth(_WIDTH_PX)
        close = Button("Close")
        close.clicked.connect(self.reject)
        buttons = row(*self.takes.values(), SPACE, close, self.begin)
        layout = column(Text("Check the room", "headline"), self._card, self.message, self.progress, buttons, gap=14)
        layout.setContentsMargins(20, 18, 20, 18)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)

    def _connect(self) -> None:
        self.begin.clicked.connect(self._begin)
        for name, button in self.takes.items():
            button.clicked.connect(lambda _=False, name=name: self._worker.do(lambda: self._play(name)))
        self._progressed.connect(self.progress.setValue)
        self._reported.connect(self._show_report)
        self._worker.failed.connect(self._show_failure)

    def _begin(self) -> None:
        self._show_report(None)
        self.message.setText("Listening. Please keep quiet.")
        self.begin.setEnabled(False)
        self.progress.setValue(0)
        self.progress.show()
        self._worker.do(self._measure)

    def _show_report(self, report: Report | None) -> None:
        self.report = report
        self.progress.hide()
        self.begin.setEnabled(True)
        for widget in (self._card, *self.takes.values()):
            widget.setVisible(report is not None)
        if report:
            while self._figures.rowCount():
                self._figures.removeRow(0)
            for label, text in report.rows():
                self._figures.addRow(Text(label), value := Text(text.replace("-", "−"), "title"))
                value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self.message.setText("\n\n".join(report.advice()))
            self.begin.setText("Check again")

    def _show_failure(self, message: str) -> None:
        self._show_report(self.report)
        self.message.setText(sentence(message))

    def _measure(self) -> None:
        with suppress(CancelledError):
            self._reported.emit(run_check(self._quiet_session(), self._follow))

    def _follow(self, share: float) -> None:
        if self._closing.is_set():
            raise CancelledError
        self._progressed.emit(round(100 * share))

    def _play(self, take: str) -> None:
        self._quiet_session().play(getattr(self.report, take))

    def _quiet_session(self) -> Session:
        if self.session is None:
            bare = replace(self._settings, virtual_devices=False, far_end_input="", cleaned_output="")
            self.session = self._borrowed or self._cleanup.enter_context(Session(bare.config(), SoundCard(bare)))
            self._cleanup.callback(self.session.stop_playing)
        self.session.stop_playing()
        return self.session
