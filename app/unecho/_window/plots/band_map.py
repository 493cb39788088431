"""The echo path by subband, as a heat map."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unecho._core.echo_path import EchoPath
from unecho._window.plots.card import PlotCard, X, Y
from unecho._window.plots.items import Picture
from unecho._window.plots.path_plot import TIME_AXIS, PathPlot, ceiling_db, decibels, span_ms
from unecho._window.theme import Theme, current_theme
from unecho._window.widgets.layout import row
from unecho._window.widgets.text import Text, number

_EXPLANATION = "The magnitude of the filter's coefficients in each frequency band: where and how long the room rings."
_SPAN_DB = 60
_SPEECH_KHZ = 8
_WIDEBAND_KHZ = 9  # clear of what leaks from the band of speech
_NARROWING_SHADE, _WIDENING_SHADE = 0.4, 0.6  # apart, so that the axis does not flip to and fro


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
        self.picture = self.add(Picture())
        self._top_db = 0.0
        self._low, self._high = Text(style="caption"), Text(style="caption")
        self.header.addLayout(row(self._low, ColourBar(), self._high, gap=5))
        path_plot.view.sigXRangeChanged.connect(lambda _, range_ms: self.show_range(X, *range_ms))
        self.show_range(X, *path_plot.range(X))
        self.show_range(Y, 0, _SPEECH_KHZ)

    def show_path(self, path: EchoPath | None) -> None:
        if path is None:
            self.picture.show_shades(np.empty((0, 0)), QRectF())
        else:
            self._show_bands(path)
        self._low.setText(number(self._top_db - _SPAN_DB))
        self._high.setText(f"{number(self._top_db)} dB")

    def readout(self, x: float, y: float) -> str:
        return f"{x:.0f} ms, {y:.2f} kHz"

    def recolour(self, theme: Theme) -> None:
        super().recolour(theme)
        self.picture.set_colours(theme.heat)

    def _show_bands(self, path: EchoPath) -> None:
        magnitudes, nyquist_khz = np.nan_to_num(path.band_magnitudes()), path.sample_rate / 2000
        self._top_db = ceiling_db(float(magnitudes.max()), self._top_db)
        shades = (decibels(magnitudes) - self._top_db) / _SPAN_DB + 1
        start_ms, end_ms = span_ms(path)
        self.picture.show_shades(shades, QRectF(start_ms, 0, end_ms - start_ms, nyquist_khz))
        self._fit_frequencies(shades[int(len(shades) * _WIDEBAND_KHZ / nyquist_khz) :].max(initial=0), nyquist_khz)

    def _fit_frequencies(self, brightest_treble: float, nyquist_khz: float) -> None:
        """Most calls carry nothing above the band of speech, where the map would be empty."""
        is_wide = self.range(Y)[1] > _SPEECH_KHZ
        wide = brightest_treble > (_NARROWING_SHADE if is_wide else _WIDENING_SHADE)
        self.show_range(Y, 0, nyquist_khz if wide else min(nyquist_khz, _SPEECH_KHZ))
