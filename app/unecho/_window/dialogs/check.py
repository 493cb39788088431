"""The acoustic check: a test sound through the real loudspeaker, a report, and the recording before and after."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from unecho._check.measure import Session, run_check
from unecho._check.probe import DURATION_S, Signal
from unecho._check.report import Report
from unecho._window.controller import Controller
from unecho._window.dialogs.takes import TakesDialog
from unecho._window.widgets.layout import Card, form
from unecho._window.widgets.text import Text

_INTRODUCTION = (
    f"unecho plays {DURATION_S:.0f} seconds of test sound through the loudspeaker, at the level of ordinary speech, "
    "and listens with the microphone. Set the volume as for a call, and keep quiet."
)


class CheckDialog(TakesDialog):
    report: Report

    def __init__(self, parent: QWidget, controller: Controller) -> None:
        card = Card()
        super().__init__(parent, controller, "Check the room", _INTRODUCTION, card)
        self._card, self._figures = card, form()
        self._figures.setContentsMargins(16, 12, 16, 12)
        self._figures.setHorizontalSpacing(32)
        card.setLayout(self._figures)
        card.hide()

    def record(self, session: Session, on_progress: Callable[[float], None]) -> dict[str, Signal]:
        self.report = run_check(session, on_progress)
        return {"before": self.report.before, "after": self.report.after}

    def show_recording(self) -> None:
        self._card.hide()
        self.message.setText("Listening. Please keep quiet.")

    def show_result(self) -> None:
        while self._figures.rowCount():
            self._figures.removeRow(0)
        for label, text in self.report.rows():
            self._figures.addRow(Text(label), value := Text(text.replace("-", "−"), "title"))
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._card.show()
        self.message.setText("\n\n".join(self.report.advice()))
