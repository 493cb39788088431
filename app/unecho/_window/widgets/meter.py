"""A level meter that holds its peak."""

import time

from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unecho._window.theme import current_theme

FLOOR_DBFS = -80.0
# Slow enough to read the peak of a word, fast enough to follow a sentence.
_PEAK_FALL_DB_PER_S = 12.0
_CELLS = 40
_CELL_GAP_PX = 2


class Meter(QWidget):
    def __init__(self, name: str, role: str) -> None:
        super().__init__()
        self.setAccessibleName(f"{name} level")
        self.setFixedHeight(10)
        self._role = role
        self.level_dbfs = self.peak_dbfs = FLOOR_DBFS
        self._shown_at = time.monotonic()

    def sizeHint(self) -> QSize:
        return QSize(200, 10)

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
        theme, pitch = current_theme(), self.width() / _CELLS
        lit, peak = (round(_CELLS * (1 - dbfs / FLOOR_DBFS)) for dbfs in (self.level_dbfs, self.peak_dbfs))
        on, off = theme.colour(self._role), theme.colour("line")
        with QPainter(self) as painter:
            for cell in range(_CELLS):
                bounds = QRectF(cell * pitch, 0, pitch - _CELL_GAP_PX, self.height())
                painter.fillRect(bounds, on if cell < lit or cell == peak - 1 else off)
