"""The status in plain words, with its remedy beside it."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from unecho._window.status import Status
from unecho._window.widgets.badge import Badge
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.text import Line, Text


class StatusLine(QWidget):
    remedy_chosen = Signal(object)

    def __init__(self, *, large: bool) -> None:
        super().__init__()
        self.badge = Badge(60 if large else 44)
        self.headline = Line(style="display" if large else "headline")
        self.detail = Text(style="sentence" if large else "caption", wrap=True)
        self.detail.setMinimumWidth(1)  # a long name must not widen the window
        self.detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.remedy = Button("", primary=True)
        self.remedy.hide()
        self._status: Status | None = None
        words = column(SPACE, self.headline, self.detail, SPACE, gap=3)
        self.setLayout(layout := row(self.badge, words, self.remedy, gap=18 if large else 14))
        layout.setStretch(1, 1)
        self.remedy.clicked.connect(self._choose_remedy)

    def show_status(self, status: Status) -> None:
        if status == self._status:
            return
        self._status = status
        self.badge.show_tone(status.tone)
        self.headline.setText(status.headline)
        self.detail.setText(status.detail)
        self.remedy.setText(status.remedy.value if status.remedy else "")
        self.remedy.setAccessibleDescription(f"{status.headline}. {status.detail}")
        self.remedy.setVisible(status.remedy is not None)

    def _choose_remedy(self) -> None:
        if self._status and self._status.remedy:
            self.remedy_chosen.emit(self._status.remedy)
