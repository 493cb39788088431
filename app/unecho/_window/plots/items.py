"""What is drawn inside the axes. pyqtgraph's own items do far more, and take twice as long for a frame."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPen, QPolygonF, QTransform

from unecho._window.plots.legend import Series
from unecho._window.theme import current_theme

# Qt strokes a line of one device pixel many times faster than a wider one, so a bold line is several of them.
_BOLD_OFFSETS_PX = ((-0.3, -0.3), (0.3, 0.3), (0.3, -0.3))


class Layer(pg.GraphicsObject):  # type: ignore[misc]
    """Covers the whole plot, so its bounds need no search through the data."""

    def __init__(self) -> None:
        super().__init__()
        self._bounds = QRectF()

    def cache_rendering(self) -> None:
        """For a layer that is painted more often than it changes."""
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()
        self._bounds = self.getViewBox().viewRect()
        self.update()  # Qt would only move a cached picture

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        painter.save()
        painter.resetTransform()
        self.draw(painter, to_pixels)
        painter.restore()

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        raise NotImplementedError


class Grid(Layer):
    def __init__(self, x_axis: pg.AxisItem, y_axis: pg.AxisItem) -> None:
        super().__init__()
        self._x_axis, self._y_axis = x_axis, y_axis
        self._lines: list[QLineF] = []
        self._laid_out_for = QTransform()
        self.cache_rendering()

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if to_pixels != self._laid_out_for:
            self._lines, self._laid_out_for = self._lay_out(to_pixels), to_pixels
        painter.setPen(QPen(current_theme().colour("line"), 1))
        painter.drawLines(self._lines)

    def _lay_out(self, to_pixels: QTransform) -> list[QLineF]:
        bounds = self._bounds
        left, top, right, bottom = bounds.left(), bounds.top(), bounds.right(), bounds.bottom()
        lines = [QLineF(x, top, x, bottom) for x in self._x_axis.ticks(left, right)]
        lines += [QLineF(left, y, right, y) for y in self._y_axis.ticks(top, bottom)]
        return [to_pixels.map(line) for line in lines]


class Curve(Layer):
    """An area reaches down to the bottom of the plot. Points that are not finite are left out."""

    def __init__(self, series: Series, *, bold: bool = False) -> None:
        super().__init__()
        self._series, self._bold = series, bold
        self.points: NDArray[np.float64] = np.empty((0, 2))

    def show_points(self, x: NDArray[np.floating], y: NDArray[np.floating]) -> None:
        self.points = np.column_stack([x, y])[np.isfinite(y)]
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if not len(self.points):
            return
        if self._series.fill_opacity:
            floor = self._bounds.top()  # the smaller value
            feet = [(self.points[-1, 0], floor), (self.points[0, 0], floor)]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(current_theme().colour(self._series.role, self._series.fill_opacity))
            painter.drawPolygon(to_pixels.map(_polygon(np.vstack([self.points, feet]))))
        if self._series.line != Qt.PenStyle.NoPen:
            self._stroke(painter, to_pixels.map(_polygon(self.points)))

    def _stroke(self, painter: QPainter, line: QPolygonF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(self._series.pen(1))
        for offset_px in _BOLD_OFFSETS_PX if self._bold or painter.device().devicePixelRatio() > 1 else [(0, 0)]:
            painter.drawPolyline(line.translated(*offset_px))


class Picture(Layer):
    """Shades from 0 to 1 in the theme's heat colours, with the first row at the bottom."""

    def __init__(self) -> None:
        super().__init__()
        self.shades: NDArray[np.uint8] = np.empty((0, 0), np.uint8)
        self._area = QRectF()
        self._colours = np.zeros(256, np.uint32)

    def set_colours(self, stops: tuple[str, ...]) -> None:
        red, green, blue = pg.ColorMap(None, stops).getLookupTable(nPts=256, alpha=False).astype(np.uint32).T
        self._colours = 0xFF << 24 | red << 16 | green << 8 | blue

    def show_shades(self, shades: NDArray[np.floating], area: QRectF) -> None:
        self.shades, self._area = (255 * shades.clip(0, 1)).astype(np.uint8), area
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        pixels = np.ascontiguousarray(self._colours[self.shades[::-1]])
        if pixels.size:
            image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32)
            painter.drawImage(to_pixels.mapRect(self._area), image)


def _polygon(points: NDArray[np.float64]) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(points))
    pg.functions.ndarray_from_qpolygonf(polygon)[:] = points
    return polygon
