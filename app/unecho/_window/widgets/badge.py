"""The round sign beside the status."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from unecho._window.theme import Tone, current_theme

# Each tone has its own sign as well as its own colour: lines in a square from -12 to 12.
_SIGNS: dict[Tone, list[tuple[float, float, float, float]]] = {
    "faint": [(-4, 0, 4, 0)],
    "accent": [(-4, -4.5, -4, 4.5), (0, -2.5, 0, 2.5), (4, -0.7, 4, 0.7)],
    "good": [(-4.5, 0.3, -1.3, 3.5), (-1.3, 3.5, 4.5, -3.3)],
    "warning": [(0, -5, 0, 1), (0, 4.8, 0, 4.9)],
    "bad": [(-3.5, -3.5, 3.5, 3.5), (-3.5, 3.5, 3.5, -3.5)],
}
_HALF_SIDE = 12
_STROKE = 1.9


class Badge(QWidget):
    def __init__(self, size_px: int) -> None:
        super().__init__()
        self.setFixedSize(size_px, size_px)
        self.tone: Tone = "faint"

    def show_tone(self, tone: Tone) -> None:
        if tone != self.tone:
            self.tone = tone
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, scale = current_theme(), self.width() / (2 * _HALF_SIDE)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(self.tone, 0.18))
            painter.drawEllipse(QRectF(self.rect()))
            painter.scale(scale, scale)
            painter.translate(_HALF_SIDE, _HALF_SIDE)
            painter.setPen(QPen(theme.colour(self.tone), _STROKE, c=Qt.PenCapStyle.RoundCap))
            painter.drawLines([QLineF(*line) for line in _SIGNS[self.tone]])
