"""The magnitudes of echo paths against time."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from unecho._core.config import Config
from unecho._core.echo_path import EchoPath
from unecho._window.plots.card import PlotCard, X, Y
from unecho._window.plots.items import Curve, Grid
from unecho._window.plots.legend import LegendEntry, Series
from unecho._window.widgets.segments import Segments
from unecho._window.widgets.text import number

TIME_AXIS = "Time after the reference (ms)"
_EXPLANATION = (
    "The magnitude of each coefficient of the filter. Scroll to zoom, drag to pan, and double-click to see it all. "
    "By keyboard: plus and minus, left and right, and Home."
)
_TRUE_PATH = Series("True", "faint", Qt.PenStyle.NoPen, 0.45)
_SPAN_DB = 80
_PIXELS_PER_POINT = 2
# The axes move in such steps, so that drift and adaptation do not shake them.
_TIME_STEP_MS = 20
_LEVEL_STEP_DB = 10
_LINEAR_STEP_DB = 2
_HEADROOM_DB = (0.5, 3)
_SMALLEST_PEAK = 1e-5
_ZOOM_KEYS: dict[int, float] = {Qt.Key.Key_Plus: 0.5, Qt.Key.Key_Equal: 0.5, Qt.Key.Key_Minus: 2}
_PAN_KEYS: dict[int, float] = {Qt.Key.Key_Left: -0.2, Qt.Key.Key_Right: 0.2}  # as a share of the range


class PathPlot(PlotCard):
    """Learned paths over the true one. The first sets the time axis, until the user zooms."""

    def __init__(self, series: list[Series], *, legend: bool = False) -> None:
        super().__init__("Echo path", _EXPLANATION, TIME_AXIS, "")
        self.add(Grid(*self.axes))
        self.curves = [self.add(Curve(each)) for each in (_TRUE_PATH, *series)]
        self._true_entry = LegendEntry(_TRUE_PATH)
        self.scale = Segments("Scale of the echo path", {"db": "dB", "linear": "Linear"})
        for widget in [*map(LegendEntry, series if legend else []), self._true_entry, self.scale]:
            self.header.addWidget(widget)
        self._paths: list[EchoPath | None] = [None] * len(self.curves)
        self._zoomed = False
        self._top_db = 0.0
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.view.setMouseEnabled(x=True, y=False)
        self.view.setLimits(xMin=-_TIME_STEP_MS, minXRange=1, maxXRange=20_000)
        self.show_range(X, 0, Config.tail_ms)
        self.view.sigRangeChangedManually.connect(self._keep_zoom)
        self.canvas.mouseDoubleClickEvent = self.mouseDoubleClickEvent
        self.scale.chosen.connect(self._draw)
        self._draw()

    def show_paths(self, true: EchoPath | None, learned: list[EchoPath | None]) -> None:
        self._paths = [true, *learned]
        self._true_entry.setVisible(true is not None)
        self._draw()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._reset_zoom()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, (start_ms, end_ms) = event.key(), self.range(X)
        if key == Qt.Key.Key_Home:
            self._reset_zoom()
        elif key in _ZOOM_KEYS or key in _PAN_KEYS:
            self.view.scaleBy(x=_ZOOM_KEYS.get(key, 1))
            self.view.translateBy(x=_PAN_KEYS.get(key, 0) * (end_ms - start_ms))
            self._keep_zoom()
        else:
            super().keyPressEvent(event)

    def readout(self, x: float, y: float) -> str:
        return f"{x:.1f} ms, " + (f"{number(y)} dB" if self.scale.choice() == "db" else f"{y:.3g}")

    def _reset_zoom(self) -> None:
        self._zoomed = False
        self._draw()

    def _keep_zoom(self) -> None:
        self._zoomed = True
        self._draw()

    def _draw(self) -> None:
        first = next(filter(None, self._paths[1:]), None)
        if first and not self._zoomed:
            start, end = np.array(span_ms(first)) / _TIME_STEP_MS
            self.show_range(X, math.floor(start) * _TIME_STEP_MS, math.ceil(end) * _TIME_STEP_MS)
        points = max(int(self.view.width()) // _PIXELS_PER_POINT, 1)
        outlines = [envelope(path, self.range(X), points) for path in self._paths]
        peak = max(float(magnitudes.max(initial=0)) for _, magnitudes in outlines)
        in_db = self.scale.choice() == "db"
        self._top_db = ceiling_db(peak, self._top_db, _LEVEL_STEP_DB if in_db else _LINEAR_STEP_DB)
        floor = self._fit_levels(self._top_db, in_db)
        for curve, (times_ms, magnitudes) in zip(self.curves, outlines, strict=True):
            curve.show_points(times_ms, decibels(magnitudes).clip(floor) if in_db else magnitudes)

    def _fit_levels(self, top_db: float, in_db: bool) -> float:
        floor, top = (top_db - _SPAN_DB, top_db) if in_db else (0, 10 ** (top_db / 20))
        self.show_range(Y, floor, top)
        label = "Magnitude (dB)" if in_db else "Magnitude"
        if self.axes[Y].labelText != label:
            self.axes[Y].setLabel(label)
        return floor


def span_ms(path: EchoPath) -> tuple[float, float]:
    start = path.start_frames
    return 1000 * start / path.sample_rate, 1000 * (start + path.taps.size) / path.sample_rate


def decibels(magnitudes: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(20 * np.log10(np.maximum(magnitudes, 1e-12)))


def ceiling_db(peak: float, present_db: float, step_db: float = _LEVEL_STEP_DB) -> float:
    """A round level above a peak: the present one while it will do, so that a wavering peak does not flip it."""
    if not _SMALLEST_PEAK < peak < math.inf:
        return present_db
    lowest, highest = (math.ceil((20 * math.log10(peak) + room) / step_db) for room in _HEADROOM_DB)
    return step_db * min(max(round(present_db / step_db), lowest), highest)


def envelope(
    path: EchoPath | None, range_ms: tuple[float, float], points: int
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """Times and magnitudes within a range, thinned to about `points` by keeping the largest, so no peak is lost."""
    if path is None:
        return np.empty(0), np.empty(0, np.float32)
    magnitudes = np.abs(path.taps if path.taps.ndim == 1 else path.window())
    start, frames_per_ms = path.start_frames, path.sample_rate / 1000
    first, last = (round(ms * frames_per_ms) for ms in range_ms)
    edges = np.arange(first, last + 1, max(1, (last - first) // points)) - start
    inside = np.unique(edges.clip(0, len(magnitudes)))
    if len(inside) < 2:
        return envelope(None, range_ms, points)
    centres = start + (inside[:-1] + inside[1:] - 1) / 2
    return centres / frames_per_ms, np.maximum.reduceat(magnitudes[: inside[-1]], inside[:-1])
