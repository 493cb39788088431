"""What all plots share: a card, a title, two labelled axes and a read-out under the pointer."""

from typing import TypeVar

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from unecho._window.plots.axis import Axis
from unecho._window.plots.items import Layer
from unecho._window.theme import Theme, current_theme
from unecho._window.widgets.layout import Card, column, row
from unecho._window.widgets.text import Line, plain_tooltip

X, Y = 0, 1

# The same for all plots, so that those above one another line up.
_Y_AXIS_PX = 50

_Layer = TypeVar("_Layer", bound=Layer)


class PlotCard(Card):
    def __init__(self, title: str, explanation: str, x_label: str, y_label: str) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setAccessibleDescription(explanation)
        self.setToolTip(plain_tooltip(explanation))
        self.axes = Axis("bottom"), Axis("left")
        self.canvas = pg.PlotWidget(axisItems={axis.orientation: axis for axis in self.axes}, enableMenu=False)
        self.view = self.canvas.getViewBox()
        self._set_up_canvas(x_label, y_label)
        self.header = row(Line(title, "title"), gap=7)
        self.header.setStretch(0, 1)
        self.header.setContentsMargins(8, 0, 4, 0)
        self.header.addStrut(26)
        self.setLayout(layout := column(self.header, self.canvas, gap=0))
        layout.setContentsMargins(6, 6, 6, 4)

    def add(self, layer: _Layer) -> _Layer:
        """On top of those that are there."""
        self.view.addItem(layer, ignoreBounds=True)
        return layer

    def range(self, axis: int) -> tuple[float, float]:
        """`axis` is X or Y."""
        low, high = self.view.targetRange()[axis]
        return low, high

    def show_range(self, axis: int, low: float, high: float) -> None:
        if self.range(axis) != (low, high):
            (self.view.setXRange, self.view.setYRange)[axis](low, high, padding=0)

    def readout(self, x: float, y: float) -> str:
        """What the pointer is over."""
        raise NotImplementedError

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.recolour(current_theme())
        super().changeEvent(event)

    def recolour(self, theme: Theme) -> None:
        self.canvas.setBackground(theme.card)
        for axis in self.axes:
            axis.setPen(theme.outline)
            axis.setTextPen(theme.muted)
        for layer in self.view.allChildren():
            layer.update()  # some keep their picture

    def _set_up_canvas(self, x_label: str, y_label: str) -> None:
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.canvas.setOptimizationFlag(self.canvas.OptimizationFlag.DontAdjustForAntialiasing)
        self.canvas.setMinimumSize(150, 90)
        self.canvas.scene().sigMouseMoved.connect(self._show_readout)
        plot = self.canvas.getPlotItem()
        plot.setLabels(left=y_label, bottom=x_label)
        plot.hideButtons()
        plot.layout.setContentsMargins(4, 8, 14, 2)
        self.axes[Y].setWidth(_Y_AXIS_PX)
        self.view.disableAutoRange()
        self.view.setMouseEnabled(x=False, y=False)

    def _show_readout(self, position: QPointF) -> None:
        point = self.view.mapSceneToView(position)
        inside = self.view.sceneBoundingRect().contains(position)
        QToolTip.showText(QCursor.pos(), self.readout(point.x(), point.y()) if inside else "", self.canvas)
