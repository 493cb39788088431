"""An axis with a few round values."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont

from unecho._window.widgets.text import number

_FONT_PX = 11
_MAX_TICKS = 9
_MIN_SPACING_PX = {"left": 22, "bottom": 46}
# Half a label, by which those at the ends stand out.
_OVERHANG_PX = 14


class Axis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=0)
        font = QFont()
        font.setPixelSize(_FONT_PX)
        self.label.setFont(font)
        self.setStyle(tickFont=font, tickTextOffset=5)
        self.enableAutoSIPrefix(False)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def ticks(self, low: float, high: float) -> list[float]:
        size_px = self.size().height() if self.orientation == "left" else self.size().width()
        smallest = (high - low) * max(_MIN_SPACING_PX[self.orientation] / max(size_px, 1), 1 / _MAX_TICKS)
        decade = 10.0 ** math.floor(math.log10(smallest))
        step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= smallest)
        return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]

    def tickValues(self, low: float, high: float, size_px: float) -> list[tuple[float, list[float]]]:
        return [(1, self.ticks(low, high))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [number(value, "g") for value in values]

    def boundingRect(self) -> QRectF:
        return QRectF(self.rect().adjusted(-_OVERHANG_PX, -_OVERHANG_PX, _OVERHANG_PX, _OVERHANG_PX))
