"""Delay, drift, latency, CPU load and lost blocks."""

from operator import attrgetter

from PySide6.QtWidgets import QWidget

from unecho._devices.snapshot import Snapshot
from unecho._window.widgets.layout import row
from unecho._window.widgets.text import Text, number

# Title: where in a snapshot, format, unit, explanation.
_FIGURES = {
    "Delay": ("stats.delay_ms", ".1f", " ms", "From the reference to the strongest part of its echo"),
    "Drift": ("stats.drift_ppm", "+.0f", " ppm", "How far the two clocks differ; positive where the delay grows"),
    "Latency": ("latency_ms", ".0f", " ms", "How much later than the microphone the output is"),
    "CPU": ("cpu_load", ".1%", "", "The share of one core that the audio takes"),
    "Lost blocks": ("lost_blocks", ".0f", "", "Blocks of sound that came too late, since the start"),
}
_UNKNOWN = "–"
_VALUE_PX = 82


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values = {title: Text(_UNKNOWN, "title") for title in _FIGURES}
        self.setLayout(layout := row(gap=7))
        for title, (*_, explanation) in _FIGURES.items():
            caption, value = Text(title, "caption"), self.values[title]
            caption.setToolTip(explanation)
            value.setAccessibleName(title)
            value.setFixedWidth(_VALUE_PX)  # so that changing digits move nothing
            layout.addWidget(caption)
            layout.addWidget(value)

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        for title, (field, spec, unit, _) in _FIGURES.items():
            self.values[title].setText(number(attrgetter(field)(snapshot), spec) + unit if snapshot else _UNKNOWN)
