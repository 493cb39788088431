"""A slider with its name and its value above it."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.text import Text


class _Handle(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel scrolls the panel."""
        event.ignore()


class Slider(QWidget):
    """`chosen` comes when the handle is let go, or at once from the keyboard."""

    chosen = Signal(float)

    def __init__(
        self, title: str, limits: tuple[float, float], step: float, words: Callable[[float], str], style: str = ""
    ) -> None:
        super().__init__()
        self._step, self._words = step, words
        self.value = Text(style="caption")
        self.handle = _Handle(Qt.Orientation.Horizontal)
        self.handle.setAccessibleName(title)
        self.handle.setRange(*(round(limit / step) for limit in limits))
        self.handle.setTracking(False)
        self.handle.sliderMoved.connect(self._show_steps)
        self.handle.valueChanged.connect(self._choose)
        self.setLayout(column(row(Text(title, style), SPACE, self.value), self.handle, gap=0))

    def show_value(self, value: float) -> None:
        if self.handle.isSliderDown():
            return
        self.handle.blockSignals(True)
        self.handle.setValue(round(value / self._step))
        self.handle.blockSignals(False)
        self.value.setText(self._words(value))

    def _show_steps(self, steps: int) -> None:
        self.value.setText(self._words(steps * self._step))

    def _choose(self, steps: int) -> None:
        self._show_steps(steps)
        self.chosen.emit(round(steps * self._step, 9))
