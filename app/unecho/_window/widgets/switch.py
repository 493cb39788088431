"""A check box drawn as a sliding switch."""

from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QCheckBox, QSizePolicy

from unecho._window.theme import current_theme

_TRACK = QSize(32, 18)
_TEXT_LEFT_PX = _TRACK.width() + 10
_KNOB_RADIUS_PX = 6


class Switch(QCheckBox):
    def __init__(self, text: str, tooltip: str, on_role: str = "accent") -> None:
        super().__init__(text)
        self.setToolTip(tooltip)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._on_role = on_role

    def sizeHint(self) -> QSize:
        return QSize(_TEXT_LEFT_PX + self.fontMetrics().horizontalAdvance(self.text()) + 2, _TRACK.height() + 6)

    def hitButton(self, position: QPoint) -> bool:
        return self.rect().contains(position)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, on, enabled = current_theme(), self.isChecked(), self.isEnabled()
        radius = _TRACK.height() / 2
        track = QRectF(1, self.height() / 2 - radius, _TRACK.width(), _TRACK.height())
        knob = QPointF(track.right() - radius if on else track.left() + radius, track.center().y())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour("text", float(self.hasFocus())), 1.5))
            painter.setBrush(theme.colour(self._on_role if on else "faint", 1 if enabled else 0.35))
            painter.drawRoundedRect(track, radius, radius)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("card"))
            painter.drawEllipse(knob, _KNOB_RADIUS_PX, _KNOB_RADIUS_PX)
            painter.setPen(theme.colour("text" if enabled else "faint"))
            painter.drawText(self.rect().adjusted(_TEXT_LEFT_PX, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self.text())
