"""The algorithm and its parameters."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unecho._core.config import LIMITS, NEURAL_SUPPRESSORS, SUPPRESSORS
from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS
from unecho._live.settings import Settings
from unecho._window.panels.parameter_form import ParameterForm
from unecho._window.widgets.choice import Choice
from unecho._window.widgets.layout import column, form, labelled
from unecho._window.widgets.slider import Slider
from unecho._window.widgets.text import Text

ALGORITHM_TITLES = {name: algorithm.title for name, algorithm in CANCELLER_ALGORITHMS.items()}


class CancellerPanel(QWidget):
    changed = Signal(object)
    """A dictionary of settings and their new values."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self.algorithm = Choice("Algorithm", ALGORITHM_TITLES)
        self._summary = Text(style="caption", wrap=True)
        self.parameters = self._make_parameters(settings)
        self.suppressor = Choice("Suppressor", {name: name.capitalize() for name in SUPPRESSORS})
        self.strength = Slider("Suppressor strength", LIMITS["strength"], 0.05, lambda share: f"{share:.0%}")
        self.strength.setToolTip("Low spares the near voice; high removes every trace of echo")
        self.tail = Slider("Filter length", LIMITS["tail_ms"], 8, lambda ms: f"{ms:.0f} ms")
        self.tail.setToolTip("How long the room rings")
        suppressor = form()
        suppressor.addRow(label := Text("Suppressor"), self.suppressor)
        label.setBuddy(self.suppressor)
        self._rule = column(labelled(self.algorithm), self._summary, self.parameters, gap=8)
        self.setLayout(column(self._rule, self.tail, suppressor, self.strength, gap=12))
        self.algorithm.chosen.connect(self._choose_algorithm)
        self.suppressor.chosen.connect(self._choose_suppressor)
        self.strength.chosen.connect(lambda share: self.changed.emit({"strength": share}))
        self.tail.chosen.connect(lambda ms: self.changed.emit({"tail_ms": round(ms)}))

    def show_settings(self, settings: Settings) -> None:
        if settings.algorithm != self._settings.algorithm:
            old, self.parameters = self.parameters, self._make_parameters(settings)
            self._rule.replaceWidget(old, self.parameters)
            old.blockSignals(True)
            old.deleteLater()
            self._put_in_tab_order()
        self._settings = settings
        self.algorithm.show_choice(settings.algorithm)
        self._summary.setText(CANCELLER_ALGORITHMS[settings.algorithm].summary + ".")
        self.suppressor.show_choice(settings.suppressor)
        self.strength.show_value(settings.strength)
        self.strength.setEnabled(settings.suppressor != "off")
        self.tail.show_value(settings.tail_ms)

    def _make_parameters(self, settings: Settings) -> ParameterForm:
        parameters = ParameterForm(CANCELLER_ALGORITHMS[settings.algorithm], settings.parameters)
        parameters.chosen.connect(self._choose_parameter)
        return parameters

    def _put_in_tab_order(self) -> None:
        previous: QWidget = self.algorithm
        for field in self.parameters.fields.values():
            QWidget.setTabOrder(previous, field.entry)
            previous = field.entry

    def _choose_algorithm(self, name: str) -> None:
        if name != self._settings.algorithm:
            self.changed.emit({"algorithm": name, "parameters": {}})

    def _choose_suppressor(self, name: str) -> None:
        lost = {} if name in NEURAL_SUPPRESSORS else self._settings.config().enhancement
        self.changed.emit({"suppressor": name} | {key: getattr(Settings, key) for key, value in lost.items() if value})

    def _choose_parameter(self, name: str, value: Any) -> None:
        parameters = {key: item for key, item in {**self._settings.parameters, name: value}.items() if item is not None}
        if parameters != self._settings.parameters:
            self.changed.emit({"algorithm": self._settings.algorithm, "parameters": parameters})
