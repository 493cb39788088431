"""Shorthand for laying out widgets."""

from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QFormLayout, QFrame, QHBoxLayout, QLayout, QScrollArea, QVBoxLayout, QWidget

from unecho._window.widgets.text import Text

GAP_PX = 10
SPACE = None
"""In a row or column: takes up the room that is left."""

_Box = TypeVar("_Box", bound=QBoxLayout)
_Item = QWidget | QLayout | None


def row(*items: _Item, gap: int = GAP_PX) -> QHBoxLayout:
    return _filled(QHBoxLayout(), items, gap)


def column(*items: _Item, gap: int = GAP_PX) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, gap)


def shared(box: _Box) -> _Box:
    """Its items get equal shares of the room."""
    for index in range(box.count()):
        box.setStretch(index, 1)
    return box


def form() -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(GAP_PX)
    layout.setVerticalSpacing(8)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def labelled(control: QWidget, style: str = "caption") -> QVBoxLayout:
    """With its accessible name above it. On Linux, a screen reader names a drop-down list only by such a label."""
    label = Text(control.accessibleName(), style)
    label.setBuddy(control)
    return column(label, control, gap=3)


def scrolling(page: QWidget) -> QScrollArea:
    page.setObjectName("page")
    area = QScrollArea()
    area.setWidget(page)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.viewport().setAutoFillBackground(False)
    return area


class Card(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")


def _filled(box: _Box, items: tuple[_Item, ...], gap: int) -> _Box:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(gap)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box
