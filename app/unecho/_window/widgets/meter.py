"""A level meter that holds its peak."""

import time
from functools import cache

from PySide6.QtCore import QLine, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from unecho._window.theme import current_theme

FLOOR_DBFS = -80.0
# Slow enough to read the peak of a word, fast enough to follow a sentence.
_PEAK_FALL_DB_PER_S = 12.0
_GAP_PX = 2
_PITCH_PX = 6


class Meter(QWidget):
    def __init__(self, name: str, role: str, *, height_px: int = 10) -> None:
        super().__init__()
        self.setAccessibleName(f"{name} level")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFixedHeight(height_px)
        self.setMinimumWidth(96)
        self._role = role
        self.level_dbfs = self.peak_dbfs = FLOOR_DBFS
        self._shown_at = time.monotonic()
        self._painted = 0, 0, 0

    def show_level(self, dbfs: float) -> None:
        now = time.monotonic()
        self.level_dbfs = max(FLOOR_DBFS, dbfs)
        self.peak_dbfs = max(self.level_dbfs, self.peak_dbfs - _PEAK_FALL_DB_PER_S * (now - self._shown_at))
        self._shown_at = now
        if self._cells() != self._painted:
            self.update()

    def clear(self) -> None:
        self.peak_dbfs = FLOOR_DBFS
        self.show_level(FLOOR_DBFS)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        cells, lit, peak = self._painted = self._cells()
        height_px = self.height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("card"))
            for first, end, role in ((lit, cells, "line"), (0, lit, self._role), (max(peak - 1, 0), peak, self._role)):
                painter.fillRect(first * _PITCH_PX, 0, (end - first) * _PITCH_PX, height_px, theme.colour(role))
            painter.setPen(QPen(theme.colour("card"), _GAP_PX))
            painter.drawLines(_gaps(cells, height_px))

    def _cells(self) -> tuple[int, int, int]:
        """All, those that are lit, and those up to the peak."""
        cells = self.width() // _PITCH_PX
        lit, peak = (round(cells * (1 - dbfs / FLOOR_DBFS)) for dbfs in (self.level_dbfs, self.peak_dbfs))
        return cells, lit, peak


@cache
def _gaps(cells: int, height_px: int) -> list[QLine]:
    return [QLine(cell * _PITCH_PX, 0, cell * _PITCH_PX, height_px) for cell in range(cells + 1)]
