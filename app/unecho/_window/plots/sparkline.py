"""The simple view's small plot of the echo removed. It does without pyqtgraph, which costs several times as much."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QLinearGradient, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from unecho._window.history import History
from unecho._window.theme import Theme, current_theme

SPAN_S = 30

_STEP_S = 0.5  # from one point to the next, and from one paint to the next
_GRID_DB, _MIN_TOP_DB = 30, 60
_LABEL_WIDTH_PX, _LABEL_HEIGHT_PX, _FONT_PX = 40, 14, 11


class Sparkline(QWidget):
    """While nothing has been removed, it says why."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(f"Echo removed in the last {SPAN_S} seconds")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumHeight(64)
        self.points: list[tuple[float, float]] = []
        """Seconds from now, and dB."""
        self._placeholder = ""

    def show_history(self, history: History | None, placeholder: str) -> None:
        points: list[tuple[float, float]] = []
        if history and len(history.rows):
            now_s = math.floor(history.rows[-1]["time_s"] / _STEP_S) * _STEP_S
            rows = history.since(now_s - SPAN_S - _STEP_S)
            times_s = np.arange(-SPAN_S, _STEP_S, _STEP_S)
            values_db = np.interp(now_s + times_s, rows["time_s"], rows["removed_db"], left=0).clip(0).round()
            points = list(zip(times_s.tolist(), values_db.tolist(), strict=True)) if values_db.any() else []
        if (points, placeholder) != (self.points, self._placeholder):
            self.points, self._placeholder = points, placeholder
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("card"))
            if self.points:
                area = QRectF(self.rect()).adjusted(_LABEL_WIDTH_PX, _LABEL_HEIGHT_PX / 2, -1, -_LABEL_HEIGHT_PX / 2)
                top_db = max(_MIN_TOP_DB, _GRID_DB * math.ceil(max(db for _, db in self.points) / _GRID_DB))
                self._draw_grid(painter, theme, area, top_db)
                self._draw_curve(painter, theme, area, top_db)
            else:
                self._draw_placeholder(painter, theme)

    def _draw_grid(self, painter: QPainter, theme: Theme, area: QRectF, top_db: int) -> None:
        font = painter.font()
        font.setPixelSize(_FONT_PX)
        painter.setFont(font)
        for level_db in range(0, top_db + 1, _GRID_DB):
            y = round(area.bottom() - area.height() * level_db / top_db)
            painter.setPen(theme.colour("line"))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            painter.setPen(theme.colour("muted"))
            label = QRectF(0, y - _LABEL_HEIGHT_PX / 2, _LABEL_WIDTH_PX, _LABEL_HEIGHT_PX)
            painter.drawText(label, Qt.AlignmentFlag.AlignVCenter, f"{level_db} dB")

    def _draw_curve(self, painter: QPainter, theme: Theme, area: QRectF, top_db: int) -> None:
        line = [
            QPointF(area.right() + area.width() * time_s / SPAN_S, area.bottom() - area.height() * db / top_db)
            for time_s, db in self.points
        ]
        fill = QLinearGradient(area.topLeft(), area.bottomLeft())
        fill.setColorAt(0, theme.colour("green", 0.4))
        fill.setColorAt(1, theme.colour("green", 0.04))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill)
        painter.drawPolygon(QPolygonF([area.bottomLeft(), *line, area.bottomRight()]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.colour("green"), 1.8, j=Qt.PenJoinStyle.RoundJoin))
        painter.drawPolyline(QPolygonF(line))

    def _draw_placeholder(self, painter: QPainter, theme: Theme) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour("field"))
        painter.drawRoundedRect(QRectF(self.rect()), 8, 8)
        painter.setPen(theme.colour("muted"))
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(self.rect().adjusted(24, 0, -24, 0), flags, self._placeholder)
