"""The echo's state, delay, drift, latency, CPU load and lost blocks."""

from operator import attrgetter
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.widgets.layout import row
from unecho._window.widgets.text import Text, number


class _Figure(NamedTuple):
    field: str
    spec: str
    unit: str
    width_px: int
    """Enough for the usual values, so that changing digits move nothing."""
    explanation: str


_STATE = "Echo state"
_FIGURES = {
    _STATE: _Figure("stats.echo_state", "", "", 84, "The echo: searching, converging, converged, lost or absent"),
    "Delay": _Figure("stats.delay_ms", ".1f", " ms", 68, "From the reference to the strongest part of its echo"),
    "Drift": _Figure("stats.drift_ppm", "+.0f", " ppm", 66, "Between the two clocks; positive where the delay grows"),
    "Latency": _Figure("latency_ms", ".0f", " ms", 50, "How much later than the microphone the output is"),
    "CPU": _Figure("cpu_load", ".1%", "", 44, "Of one core, for cancelling alone: no window, no sound server"),
    "Lost": _Figure("lost_blocks", ".0f", "", 20, "Blocks of sound that came too late, since the start"),
}
_UNKNOWN = "–"


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values = {title: Text(_UNKNOWN, "title") for title in _FIGURES}
        self.setLayout(layout := row(gap=6))
        for title, figure in _FIGURES.items():
            caption, value = Text(title, "caption"), self.values[title]
            value.setAccessibleName(title)
            value.setMinimumWidth(figure.width_px)
            for label in (caption, value):
                label.setToolTip(figure.explanation)
                layout.addWidget(label)
            caption.setVisible(title != _STATE)  # its value says what it is, and the row is full

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        for title, figure in _FIGURES.items():
            value = attrgetter(figure.field)(snapshot) if snapshot else _UNKNOWN
            text = value if isinstance(value, str) else number(value, figure.spec) + figure.unit
            self.values[title].setText(text)
