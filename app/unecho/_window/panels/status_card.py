"""The line in plain words, and the three level meters."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from unecho._live.snapshot import Levels
from unecho._window.status import Status, Tone
from unecho._window.theme import current_theme
from unecho._window.widgets.layout import SPACE, Card, column, row
from unecho._window.widgets.meter import FLOOR_DBFS, Meter
from unecho._window.widgets.text import Line, Text, number

# Each tone has its own sign as well as its own colour.
_SIGNS: dict[Tone, str] = {"faint": "–", "accent": "…", "good": "✓", "warning": "!", "bad": "×"}
_METERS = {
    "ref_dbfs": ("Reference", "muted", "What the loudspeaker plays"),
    "mic_dbfs": ("Microphone", "orange", "What the microphone hears, echo included"),
    "out_dbfs": ("Output", "blue", "What the other side hears"),
}


class Badge(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(44, 44)
        self.tone: Tone = "faint"

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, font = current_theme(), self.font()
        font.setPixelSize(22)
        font.setBold(True)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(self.tone, 0.18))
            painter.drawEllipse(QRectF(self.rect()))
            painter.setPen(theme.colour(self.tone))
            painter.setFont(font)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, _SIGNS[self.tone])


class StatusCard(Card):
    def __init__(self) -> None:
        super().__init__()
        self.badge, self.headline, self.detail = Badge(), Line(style="headline"), Text(style="caption", wrap=True)
        self.meters = {key: Meter(title, role) for key, (title, role, _) in _METERS.items()}
        self._peaks = {key: Text(style="caption") for key in _METERS}
        words = column(SPACE, self.headline, self.detail, SPACE, gap=3)
        layout = row(self.badge, words, self._lay_out_meters(), gap=14)
        layout.setStretch(1, 8)
        layout.setStretch(2, 3)
        layout.setContentsMargins(16, 10, 16, 10)
        self.setLayout(layout)

    def show_status(self, status: Status) -> None:
        self.headline.setText(status.headline)
        self.detail.setText(status.detail)
        if status.tone != self.badge.tone:
            self.badge.tone = status.tone
            self.badge.update()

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
