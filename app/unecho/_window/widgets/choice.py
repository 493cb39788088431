"""A drop-down list of keys with titles."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QStyle, QStyledItemDelegate, QStyleOptionComboBox

_FRAME_AND_ARROW_PX = 38


class Choice(QComboBox):
    """Only the user's choices are signalled. A long title does not widen it."""

    chosen = Signal(object)
    opened = Signal()

    def __init__(self, name: str, titles: Mapping[Any, str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(20)
        self.setItemDelegate(QStyledItemDelegate(self))  # the default one ignores the style sheet
        self._keys: list[Any] = []
        self.set_titles(titles)
        self.activated.connect(lambda: self.chosen.emit(self.choice()))

    def set_titles(self, titles: Mapping[Any, str]) -> None:
        if list(titles.items()) == [(key, self.itemText(index)) for index, key in enumerate(self._keys)]:
            return  # an open list keeps its place
        view = self.view()
        chosen, highlighted = (self._keys[row : row + 1] for row in (self.currentIndex(), view.currentIndex().row()))
        self._keys = list(titles)
        self.clear()
        self.addItems(list(titles.values()))
        for key in titles.keys() & chosen:
            self.setCurrentIndex(self._keys.index(key))
        if view.isVisible():
            self._lay_out_popup()
            for key in titles.keys() & highlighted:
                view.setCurrentIndex(self.model().index(self._keys.index(key), 0))

    def choice(self) -> Any:
        return self._keys[self.currentIndex()]

    def show_choice(self, key: Any, title: str | None = None) -> None:
        """A key that is not on the list is added to it."""
        if key not in self._keys:
            self._keys.append(key)
            self.addItem(title or str(key))
        if not self.view().isVisible() or key != self.choice():  # it would take the highlight from the user
            self.setCurrentIndex(self._keys.index(key))

    def paintEvent(self, event: QPaintEvent) -> None:
        """A title that does not fit ends in an ellipsis, not in half a letter."""
        self.initStyleOption(option := QStyleOptionComboBox())
        room_px = self.width() - _FRAME_AND_ARROW_PX
        option.currentText = self.fontMetrics().elidedText(self.currentText(), Qt.TextElideMode.ElideRight, room_px)
        with QPainter(self) as painter:
            self.style().drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past must not change the microphone in the middle of a call."""
        event.ignore()

    def showPopup(self) -> None:
        self._lay_out_popup()
        self.opened.emit()

    def _lay_out_popup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 2 * self.height())
        super().showPopup()
