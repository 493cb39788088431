"""A field for each parameter of an algorithm, made from the table of algorithms."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from unecho._core.rules.algorithms import Algorithm
from unecho._core.rules.parameters import Parameter
from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.text import Text, plain_tooltip


class ParameterField(QWidget):
    """Empty means the default. A value that is not allowed is explained in place, and not passed on."""

    chosen = Signal(str, object)

    def __init__(self, parameter: Parameter, value: Any) -> None:
        super().__init__()
        self._parameter = parameter
        self.entry = QLineEdit(_as_text(value))
        self.entry.setAccessibleName(parameter.name)
        self.entry.setPlaceholderText(_as_text(parameter.default) or "unset")
        self.entry.setToolTip(plain_tooltip(parameter.allowed.capitalize()))
        self.entry.setFixedWidth(120)
        self.entry.editingFinished.connect(self._choose)
        self.error = Text(style="error", wrap=True)
        description = Text(parameter.description, "caption", wrap=True)
        self.setLayout(column(row(Text(parameter.name), SPACE, self.entry), description, self.error, gap=2))
        self.error.hide()

    def _choose(self) -> None:
        text = self.entry.text().strip()
        try:
            value = self._parameter.parse(text.replace("−", "-")) if text else None
        except ValueError:
            self.error.setText(f"It has to be {self._parameter.allowed}.")
            self.error.show()
        else:
            self.error.hide()
            self.chosen.emit(self._parameter.name, value)


class ParameterForm(QWidget):
    chosen = Signal(str, object)

    def __init__(self, algorithm: Algorithm, values: Mapping[str, Any]) -> None:
        super().__init__()
        self.fields = {
            parameter.name: ParameterField(parameter, values.get(parameter.name))
            for parameter in algorithm.canceller_parameters
            if parameter.kind != "matrix"
        }
        for field in self.fields.values():
            field.chosen.connect(self.chosen)
        self.setLayout(column(*self.fields.values()))


def _as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return ", ".join(f"{number:g}" for number in np.atleast_1d(value))
