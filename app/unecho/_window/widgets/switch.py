"""A check box drawn as a sliding switch."""

from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QCheckBox, QSizePolicy

from unecho._window.theme import current_theme

_TRACK, _LARGE_TRACK = QSize(32, 18), QSize(68, 36)
_RING_PX = 3  # around the track, for the keyboard's focus
_TEXT_GAP_PX = 6
_KNOB_SHARE = 0.74  # of the track's height


class Switch(QCheckBox):
    def __init__(self, text: str, tooltip: str, on_role: str = "accent", *, large: bool = False) -> None:
        super().__init__(text)
        self.setToolTip(tooltip)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._on_role, self._track = on_role, _LARGE_TRACK if large else _TRACK
        self._text_left_px = self._track.width() + 2 * _RING_PX + _TEXT_GAP_PX * bool(text)

    def sizeHint(self) -> QSize:
        width_px = self._text_left_px + self.fontMetrics().horizontalAdvance(self.text()) + 1
        return QSize(width_px, self._track.height() + 2 * _RING_PX)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def hitButton(self, position: QPoint) -> bool:
        return self.rect().contains(position)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, on, enabled = current_theme(), self.isChecked(), self.isEnabled()
        radius = self._track.height() / 2
        track = QRectF(_RING_PX, self.height() / 2 - radius, self._track.width(), self._track.height())
        knob = QPointF(track.right() - radius if on else track.left() + radius, track.center().y())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.hasFocus() and self.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
                painter.setPen(QPen(theme.colour("accent"), 1.5))
                painter.drawRoundedRect(track.adjusted(-2.2, -2.2, 2.2, 2.2), radius + 2.2, radius + 2.2)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(self._on_role if on else "faint", 1 if enabled else 0.35))
            painter.drawRoundedRect(track, radius, radius)
            painter.setBrush(Qt.GlobalColor.white if enabled else theme.colour("card"))
            painter.drawEllipse(knob, _KNOB_SHARE * radius, _KNOB_SHARE * radius)
            painter.setPen(theme.colour("text" if enabled else "faint"))
            text_area = self.rect().adjusted(self._text_left_px, 0, 0, 0)
            painter.drawText(text_area, Qt.AlignmentFlag.AlignVCenter, self.text())
