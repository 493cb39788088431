"""What all plots share: a card, a title, two labelled axes and a read-out under the pointer."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QCursor, QFont
from PySide6.QtWidgets import QToolTip

from unecho._window.plots.legend import Series
from unecho._window.theme import Theme, current_theme
from unecho._window.widgets.layout import Card, column, row
from unecho._window.widgets.text import Line

# The same for all plots, so that those above one another line up.
_LEFT_AXIS_PX = 50
_AXIS_FONT_PX = 11


class Axis(pg.AxisItem):  # type: ignore[misc]
    """Faint grid lines at round values, and real minus signs."""

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=0)
        font = QFont()
        font.setPixelSize(_AXIS_FONT_PX)
        self.setStyle(tickFont=font, maxTickLevel=0, tickAlpha=255, hideOverlappingLabels=False)
        self.label.setFont(font)
        self.enableAutoSIPrefix(False)
        self._min_spacing_px = 22 if side == "left" else 46

    def boundingRect(self) -> QRectF:
        """With room for the labels at the ends, which pyqtgraph would leave out."""
        return QRectF(super().boundingRect().adjusted(-14, -8, 14, 8))

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        smallest = abs(high - low) * self._min_spacing_px / max(size_px, 1)
        decade = 10.0 ** math.floor(math.log10(smallest or 1))
        return [(next(step * decade for step in (1, 2, 5, 10) if step * decade >= smallest), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value, 9):zg}".replace("-", "−") for value in values]


class PlotCard(Card):
    def __init__(self, title: str, explanation: str, x_label: str, y_label: str) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setAccessibleDescription(explanation)
        self.setToolTip(f"<qt>{explanation}</qt>")
        self._axes = {side: Axis(side) for side in ("left", "bottom")}
        self._curves: list[tuple[pg.PlotCurveItem, Series, float]] = []
        self.canvas = pg.PlotWidget(axisItems=self._axes, enableMenu=False)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMinimumSize(150, 110)
        self.canvas.scene().sigMouseMoved.connect(self._show_readout)
        self.plot = self.canvas.getPlotItem()
        self.view = self.plot.getViewBox()
        self._set_up_plot(x_label, y_label)
        self.header = row(Line(title, "title"), gap=12)
        self.header.setStretch(0, 1)
        self.header.setContentsMargins(8, 0, 4, 0)
        self.header.addStrut(26)
        layout = column(self.header, self.canvas, gap=0)
        layout.setContentsMargins(6, 6, 6, 4)
        self.setLayout(layout)

    def add_curve(self, series: Series, width_px: float, **options: object) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(**options)
        self.plot.addItem(curve)
        self._curves.append((curve, series, width_px))
        return curve

    def readout(self, x: float, y: float) -> str:
        """What the pointer is over."""
        raise NotImplementedError

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.recolour(current_theme())
        super().changeEvent(event)

    def recolour(self, theme: Theme) -> None:
        self.canvas.setBackground(theme.card)
        for axis in self._axes.values():
            axis.setPen(theme.line)
            axis.setTextPen(theme.muted)
        for curve, series, width_px in self._curves:
            curve.setPen(series.pen(width_px))
            curve.setBrush(theme.colour(series.role, series.fill_opacity) if series.fill_opacity else None)

    def _set_up_plot(self, x_label: str, y_label: str) -> None:
        self.plot.setLabels(left=y_label, bottom=x_label)
        self.plot.showGrid(x=True, y=True, alpha=1)
        self.plot.hideButtons()
        self.plot.layout.setContentsMargins(4, 8, 14, 2)
        self._axes["left"].setWidth(_LEFT_AXIS_PX)
        for axis in self._axes.values():
            axis.setZValue(-1000)  # the grid lies under the curves
        self.view.disableAutoRange()
        self.view.setMouseEnabled(x=False, y=False)

    def _show_readout(self, position: QPointF) -> None:
        point = self.view.mapSceneToView(position)
        inside = self.view.sceneBoundingRect().contains(position)
        QToolTip.showText(QCursor.pos(), self.readout(point.x(), point.y()) if inside else "", self.canvas)
