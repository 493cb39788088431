"""Figures against time, with now at the right edge."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt

from unecho._window.history import History
from unecho._window.plots.card import PlotCard, X, Y
from unecho._window.plots.items import Curve, Grid, Layer
from unecho._window.plots.legend import LegendEntry, Series
from unecho._window.plots.state_strip import STRIP_PX, StateStrip
from unecho._window.widgets.text import number

# The shorter one is for the first seconds, in which a filter does most of its learning.
_SHORT_SPAN_S, _SPAN_S = 10, 30
_DOUBLE_TALK = Series("Double-talk", "purple", Qt.PenStyle.NoPen, 0.17)
# Room beyond the axis's last step, so that a curve that grazes it does not make it jump.
_OVERSHOOT_STEPS = 0.1


@dataclass(frozen=True)
class Quantity:
    title: str
    explanation: str
    axis: str
    usual_range: tuple[float, float]
    """The axis grows beyond this where it has to, in steps of `range_step`."""
    range_step: float
    spec: str


ERLE = Quantity(
    "Echo removed",
    "Echo return loss enhancement: the microphone's level over the output's, while only the far end talks. "
    "Linear is the adaptive filter alone, and total includes the suppressor.",
    "ERLE (dB)",
    (0, 40),
    20,
    ".1f",
)
LINEAR_ERLE = replace(ERLE, title="Echo removed by the filter")
SPARSENESS = Quantity(
    "Sparseness",
    "How few taps carry the learned echo path: 1 for a single tap, 0 where all are equally large.",
    "ξ (0 to 1)",
    (0, 1),
    0.2,
    ".3f",
)
MISALIGNMENT = Quantity(
    "Misalignment",
    "The error of the learned path relative to the true one, over the frequencies that the far end fills.",
    "Error (dB)",
    (-30, 0),
    10,
    ".1f",
)


class TimePlot(PlotCard):
    """Its time axis stands still, as redrawing an axis costs more than redrawing the curves."""

    def __init__(self, quantity: Quantity, series: list[Series], *, legend: bool = False, states: bool = False) -> None:
        super().__init__(quantity.title, quantity.explanation, "Time from now (s)", quantity.axis)
        self._quantity, self._series = quantity, series
        self.add(Grid(*self.axes))
        self.shading = self.add(Curve(_DOUBLE_TALK))
        self.states = self.add(StateStrip(names_events=legend)) if states else None
        self.curves = [self.add(Curve(each, bold=True)) for each in series]
        self._moving: list[Layer] = [self.shading, *self.curves, *filter(None, [self.states])]
        for layer in self._moving:
            layer.cache_rendering()
        for each in [*series, _DOUBLE_TALK] if legend else []:
            self.header.addWidget(LegendEntry(each))
        self.show_range(X, -_SHORT_SPAN_S, 0)
        self._fit([])

    def show_histories(self, now_s: float, columns: list[tuple[History, str]]) -> None:
        """A history and the name of its column for each series. Double-talk and state are the first one's."""
        tables = [history.since(now_s - _SPAN_S) for history, _ in columns]
        values = [rows[name] for rows, (_, name) in zip(tables, columns, strict=True)]
        for curve, rows, y in zip(self.curves, tables, values, strict=True):
            curve.show_points(rows["time_s"] - now_s, y)
        self._fit(values)
        first = next(filter(len, tables), tables[0])
        young = now_s - first["time_s"].min(initial=now_s) <= _SHORT_SPAN_S
        self.show_range(X, -_SHORT_SPAN_S if young else -_SPAN_S, 0)
        self._shade(first, now_s)
        if self.states:
            self.states.show_states(first, columns[0][0].events_since(now_s - _SPAN_S), now_s)
        self.age(0)

    def age(self, by_s: float) -> None:
        """Moves the curves into the past. Qt keeps their pictures, so that costs far less than new values."""
        for layer in self._moving:
            layer.setX(-by_s)

    def readout(self, x: float, y: float) -> str:
        lines = [f"{-x:.1f} s ago"]
        for series, curve in zip(self._series, self.curves, strict=True):
            times, values = curve.points.T
            if len(times) and math.isfinite(value := np.interp(x, times, values, left=math.nan)):
                lines.append(f"{series.title}: {number(value, self._quantity.spec)}")
        return "\n".join(lines + (self.states.readout(x) if self.states else []))

    def _shade(self, rows: NDArray[np.void], now_s: float) -> None:
        edges = np.flatnonzero(np.diff(rows["double_talk"], prepend=0, append=0))
        times_s = np.append(rows["time_s"], now_s)[edges] - now_s
        bottom, top = self.range(Y)
        self.shading.show_points(times_s.repeat(2), np.resize([bottom, top, top, bottom], 2 * len(edges)))

    def _fit(self, values: list[NDArray[np.float64]]) -> None:
        step = self._quantity.range_step
        steps = np.concatenate([self._quantity.usual_range, *values]) / step
        steps = steps[np.isfinite(steps)]
        low, high = np.floor(steps.min() + _OVERSHOOT_STEPS), np.ceil(steps.max() - _OVERSHOOT_STEPS)
        bottom, top = (low - _OVERSHOOT_STEPS) * step, (high + _OVERSHOOT_STEPS) * step
        strip = (top - bottom) * STRIP_PX / max(self.view.height() - STRIP_PX, STRIP_PX) if self.states else 0
        self.show_range(Y, bottom - strip, top)
