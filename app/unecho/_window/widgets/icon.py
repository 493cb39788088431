"""A small picture beside a control."""

from PySide6.QtGui import QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unecho._core.assets import asset_path

_SIZE_PX = 24
_HEIGHT_PX = 32  # of the drop-down list beside it


class Icon(QWidget):
    """`name` is that of an SVG file among the window's assets."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setFixedSize(_SIZE_PX, _HEIGHT_PX)
        self._icon = QIcon(str(asset_path(f"window/{name}.svg")))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._icon.paint(painter, self.rect())
