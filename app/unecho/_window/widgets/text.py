"""Labels. Qt would take a device called "<b>USB" for markup, so every label is made here, as plain text."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy


class Text(QLabel):
    """`style` is the name of a QLabel's rule in the style sheet."""

    def __init__(self, text: str = "", style: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setWordWrap(wrap)
        self.setText(text)


class Line(Text):
    """Takes the width it is given, whatever it says. Text that does not fit is cut, and is whole in the tooltip."""

    def __init__(self, text: str = "", style: str = "") -> None:
        super().__init__(text, style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        self.setToolTip("" if shown == self.text() else plain_tooltip(self.text()))
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


def plain_tooltip(text: str) -> str:
    return f"<qt>{html.escape(text)}</qt>"


def number(value: float, spec: str = ".0f") -> str:
    """With a real minus sign, and never "−0"."""
    sign = "+" if spec.startswith("+") else ""
    return format(value, f"{sign}z{spec.removeprefix('+')}").replace("-", "−")
