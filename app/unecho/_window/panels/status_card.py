"""The line in plain words, and the three level meters."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from unecho._live.snapshot import Levels
from unecho._window.panels.status_line import StatusLine
from unecho._window.status import Status
from unecho._window.widgets.layout import Card, row
from unecho._window.widgets.meter import FLOOR_DBFS, Meter
from unecho._window.widgets.text import Text, number

_WIDTH_FOR_ALL_PX = 940  # below it, the meters give way to a remedy's button
_METERS = {
    "ref_dbfs": ("Reference", "muted", "What the loudspeaker plays"),
    "mic_dbfs": ("Microphone", "orange", "What the microphone hears, echo included"),
    "out_dbfs": ("Output", "blue", "What the other side hears"),
}


class StatusCard(Card):
    def __init__(self) -> None:
        super().__init__()
        self.line = StatusLine(large=False)
        self.meters = {key: Meter(title, role) for key, (title, role, _) in _METERS.items()}
        self._peaks = {key: Text(style="caption") for key in _METERS}
        self._meters = QWidget()
        self._meters.setLayout(self._lay_out_meters())
        layout = row(self.line, self._meters, gap=14)
        layout.setStretch(0, 9)
        layout.setStretch(1, 3)
        layout.setContentsMargins(16, 10, 16, 10)
        self.setLayout(layout)
        self.line.setMinimumHeight(self._meters.sizeHint().height())

    def show_status(self, status: Status) -> None:
        self.line.show_status(status)
        self._meters.setVisible(status.remedy is None or self.width() >= _WIDTH_FOR_ALL_PX)

    def show_levels(self, levels: Levels | None) -> None:
        for key, meter in self.meters.items():
            if levels:
                meter.show_level(getattr(levels, key))
            else:
                meter.clear()

    def show_peaks(self) -> None:
        for key, meter in self.meters.items():
            self._peaks[key].setText(f"{number(meter.peak_dbfs)} dBFS" if meter.peak_dbfs > FLOOR_DBFS else "silent")

    def _lay_out_meters(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        for line, (key, (title, _, explanation)) in enumerate(_METERS.items()):
            self._peaks[key].setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self._peaks[key].setFixedWidth(62)
            self.meters[key].setToolTip(explanation)
            for place, widget in enumerate([Text(title, "caption"), self.meters[key], self._peaks[key]]):
                grid.addWidget(widget, line, place)
        return grid
