"""A row of buttons of which one is down."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton

from unecho._window.widgets.layout import row


class Segments(QFrame):
    chosen = Signal(str)

    def __init__(self, name: str, titles: Mapping[str, str]) -> None:
        super().__init__()
        self.setObjectName("segments")
        self.setAccessibleName(name)
        self.buttons = {key: QPushButton(title) for key, title in titles.items()}
        for key, button in self.buttons.items():
            button.setCheckable(True)
            button.setAutoExclusive(True)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(lambda _=False, key=key: self.chosen.emit(key))
        layout = row(*self.buttons.values(), gap=0)
        layout.setContentsMargins(2, 2, 2, 2)
        self.setLayout(layout)
        self.show_choice(next(iter(titles)))

    def choice(self) -> str:
        return next(key for key, button in self.buttons.items() if button.isChecked())

    def show_choice(self, key: str) -> None:
        self.buttons[key].setChecked(True)
