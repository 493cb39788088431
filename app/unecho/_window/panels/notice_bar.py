"""A message that stays until it is dismissed, and blocks nothing."""

from PySide6.QtCore import Qt

from unecho._core.errors import sentence
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import Card, row
from unecho._window.widgets.text import Text


class NoticeBar(Card):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.message = Text(wrap=True)
        self.message.setMinimumWidth(1)  # a long path must not widen the window
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dismiss = Button("Dismiss")
        self.dismiss.clicked.connect(self.hide)
        self.setLayout(layout := row(self.message, self.dismiss))
        layout.setStretch(0, 1)
        layout.setContentsMargins(16, 6, 8, 6)
        self.hide()

    def text(self) -> str:
        return "" if self.isHidden() else self.message.text()

    def show_message(self, message: str) -> None:
        self.message.setText(sentence(message))
        self.setVisible(bool(message))
