"""The echo's state as a strip along the bottom of a time plot, and its events as lines above that."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QTransform

from unecho._core.stats import EchoState
from unecho._core.trace import Event
from unecho._window.history import ECHO_STATES
from unecho._window.plots.items import Layer
from unecho._window.theme import Tone, current_theme

STRIP_PX = 14

_TONES: dict[EchoState, Tone] = {
    "searching": "faint",
    "converging": "accent",
    "converged": "good",
    "lost": "warning",
    "absent": "faint",
}
_FONT_PX, _PADDING_PX = 10, 3
_NEAR_S = 0.4  # of the pointer to an event


class StateStrip(Layer):
    """Times are in seconds from now. With `names_events`, each event is named where there is room."""

    def __init__(self, *, names_events: bool) -> None:
        super().__init__()
        self._names_events = names_events
        self.spans: list[tuple[float, float, EchoState]] = []
        self.events: list[tuple[float, Event]] = []

    def show_states(self, rows: NDArray[np.void], events: list[tuple[float, Event]], now_s: float) -> None:
        starts = np.flatnonzero(np.diff(rows["echo_state"], prepend=-1))
        edges_s = [*(rows["time_s"][starts] - now_s), 0]
        states = [ECHO_STATES[int(index)] for index in rows["echo_state"][starts]]
        self.spans = [(*span_s, state) for span_s, state in zip(pairwise(edges_s), states, strict=True)]
        self.events = [(time_s - now_s, event) for time_s, event in events]
        self.update()

    def readout(self, time_s: float) -> list[str]:
        states = [f"State: {state}" for start_s, end_s, state in self.spans if start_s <= time_s < end_s]
        near = [event for event_s, event in self.events if abs(event_s - time_s) < _NEAR_S]
        return [*states, *(f"{event.name.capitalize()}: {event.cause}" for event in near)]

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        theme, area, font = current_theme(), to_pixels.mapRect(self.boundingRect()), painter.font()
        font.setPixelSize(_FONT_PX)
        painter.setFont(font)
        strip_top, metrics = area.bottom() - STRIP_PX, painter.fontMetrics()

        def x_px(time_s: float) -> float:
            return max(to_pixels.map(QPointF(time_s, 0)).x(), area.left())

        painter.setPen(theme.colour("text"))
        for start_s, end_s, state in self.spans:
            box = QRectF(QPointF(x_px(start_s), strip_top), QPointF(x_px(end_s), area.bottom()))
            painter.fillRect(box, theme.colour(_TONES[state], 0.3))
            if metrics.horizontalAdvance(state) + _PADDING_PX < box.width():
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, state)
        painter.setPen(QPen(theme.colour("muted"), 1, Qt.PenStyle.DotLine))
        free_from_px = area.left()
        for time_s, event in self.events:
            x = x_px(time_s)
            painter.drawLine(QLineF(x, area.top(), x, strip_top))
            end_px = x + 2 * _PADDING_PX + metrics.horizontalAdvance(event.name)
            if self._names_events and free_from_px <= x and end_px < area.right():
                painter.drawText(QPointF(x + _PADDING_PX, area.top() + _FONT_PX), event.name)
                free_from_px = end_px
