"""Names the curves above the plot, where it covers none of them."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from unecho._window.theme import current_theme
from unecho._window.widgets.layout import row
from unecho._window.widgets.text import Text


@dataclass(frozen=True)
class Series:
    """How one curve looks: a line, an area or both."""

    title: str
    role: str
    line: Qt.PenStyle = Qt.PenStyle.SolidLine
    fill_opacity: float = 0

    def pen(self, width_px: float) -> QPen:
        pen = QPen(current_theme().colour(self.role), width_px, self.line)
        pen.setCosmetic(True)
        return pen


class Swatch(QWidget):
    def __init__(self, series: Series) -> None:
        super().__init__()
        self._series = series
        self.setFixedSize(13, 12)

    def paintEvent(self, event: QPaintEvent) -> None:
        series, bounds = self._series, QRectF(self.rect())
        with QPainter(self) as painter:
            if series.line == Qt.PenStyle.NoPen:
                painter.fillRect(bounds, current_theme().colour(series.role, series.fill_opacity))
            painter.setPen(series.pen(2))
            painter.drawLine(QLineF(0, bounds.center().y(), bounds.right(), bounds.center().y()))


class LegendEntry(QWidget):
    def __init__(self, series: Series) -> None:
        super().__init__()
        self.setLayout(row(Swatch(series), Text(series.title, "caption"), gap=4))
