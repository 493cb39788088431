"""A level meter that holds its peak."""

import time

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unecho._window.theme import current_theme

FLOOR_DBFS = -80.0
# Slow enough to read the peak of a word, fast enough to follow a sentence.
_PEAK_FALL_DB_PER_S = 12.0
_CELL_PX = 4
_PITCH_PX = 6


class Meter(QWidget):
    def __init__(self, name: str, role: str) -> None:
        super().__init__()
        self.setAccessibleName(f"{name} level")
        self.setFixedHeight(10)
        self.setMinimumWidth(140)
        self._role = role
        self.level_dbfs = self.peak_dbfs = FLOOR_DBFS
        self._shown_at = time.monotonic()

    def show_level(self, dbfs: float) -> None:
        now = time.monotonic()
        self.level_dbfs = max(FLOOR_DBFS, dbfs)
        self.peak_dbfs = max(self.level_dbfs, self.peak_dbfs - _PEAK_FALL_DB_PER_S * (now - self._shown_at))
        self._shown_at = now
        self.update()

    def clear(self) -> None:
        self.peak_dbfs = FLOOR_DBFS
        self.show_level(FLOOR_DBFS)

    def paintEvent(self, event: QPaintEvent) -> None:
        cells = self.width() // _PITCH_PX
        lit, peak = (round(cells * (1 - dbfs / FLOOR_DBFS)) for dbfs in (self.level_dbfs, self.peak_dbfs))
        with QPainter(self) as painter:
            for first, end, role in ((lit, cells, "line"), (0, lit, self._role), (max(peak - 1, 0), peak, self._role)):
                colour = current_theme().colour(role)
                for left_px in range(first * _PITCH_PX, end * _PITCH_PX, _PITCH_PX):
                    painter.fillRect(left_px, 0, _CELL_PX, self.height(), colour)
