"""The echo path by subband, as a heat map."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unecho._echo_path import EchoPath
from unecho._window.plots.card import PlotCard
from unecho._window.plots.path_plot import TIME_AXIS, PathPlot, ceiling_db, decibels, span_ms
from unecho._window.theme import Theme, current_theme
from unecho._window.widgets.layout import row
from unecho._window.widgets.text import Text, number

_EXPLANATION = "The magnitude of the filter's coefficients in each frequency band: where and how long the room rings."
_SPAN_DB = 60


class ColourBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(64, 10)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, gradient = current_theme(), QLinearGradient(0, 0, self.width(), 0)
        for index, colour in enumerate(theme.heat):
            gradient.setColorAt(index / (len(theme.heat) - 1), colour)
        with QPainter(self) as painter:
            painter.setPen(theme.colour("outline"))
            painter.setBrush(gradient)
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))


class BandMap(PlotCard):
    """It follows the time axis of `path_plot`."""

    def __init__(self, path_plot: PathPlot) -> None:
        super().__init__("By subband", _EXPLANATION, TIME_AXIS, "Frequency (kHz)")
        self.image = pg.ImageItem(axisOrder="row-major")
        self.plot.addItem(self.image)
        self._low, self._high = Text(style="caption"), Text(style="caption")
        self.header.addLayout(row(self._low, ColourBar(), self._high, gap=5))
        path_plot.view.sigXRangeChanged.connect(lambda _, range_ms: self.view.setXRange(*range_ms, padding=0))
        self.view.setRange(xRange=path_plot.view.viewRange()[0], yRange=(0, 8), padding=0)
        self._label_levels(0)

    def show_path(self, path: EchoPath | None) -> None:
        if path is None:
            self.image.clear()
            return
        magnitudes = path.band_magnitudes()
        top_db, top_khz = ceiling_db(float(magnitudes.max())), path.sample_rate / 2000
        start_ms, end_ms = span_ms(path)
        self.image.setImage(decibels(magnitudes), levels=(top_db - _SPAN_DB, top_db))
        self.image.setRect(QRectF(start_ms, 0, end_ms - start_ms, top_khz))
        self.view.setYRange(0, top_khz, padding=0)
        self._label_levels(top_db)

    def readout(self, x: float, y: float) -> str:
        return f"{x:.0f} ms, {y:.2f} kHz"

    def recolour(self, theme: Theme) -> None:
        super().recolour(theme)
        self.image.setColorMap(pg.ColorMap(np.linspace(0, 1, len(theme.heat)), theme.heat))

    def _label_levels(self, top_db: float) -> None:
        self._low.setText(number(top_db - _SPAN_DB))
        self._high.setText(f"{number(top_db)} dB")
