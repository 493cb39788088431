"""What is done to the voice besides removing the echo."""

from PySide6.QtWidgets import QWidget

from unecho._core.config import LIMITS
from unecho._window.controller import Controller
from unecho._window.widgets.layout import column
from unecho._window.widgets.slider import Slider
from unecho._window.widgets.switch import Switch

_NEEDS_NETWORK = "It needs the neural suppressor, under Advanced in the full view"


class NoiseReduction(Slider):
    def __init__(self, controller: Controller, style: str = "") -> None:
        limits = LIMITS["noise_reduction"]
        super().__init__("Noise reduction", limits, 0.05, lambda share: f"{share:.0%}" if share else "Off", style)
        self._controller = controller
        self.chosen.connect(lambda share: controller.change_settings(noise_reduction=share))

    def show_state(self) -> None:
        settings = self._controller.settings
        self.show_value(settings.noise_reduction)
        self.setEnabled(settings.can_enhance)
        self.setToolTip("Removes fans, keys and other noise" if settings.can_enhance else _NEEDS_NETWORK)


class VoicePanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.noise_reduction, self.gain_control = NoiseReduction(controller), Switch("Even out my volume", "")
        self.setLayout(column(self.noise_reduction, self.gain_control, gap=4))
        self.gain_control.clicked.connect(lambda on: controller.change_settings(gain_control=on))

    def show_state(self) -> None:
        settings, switch = self._controller.settings, self.gain_control
        self.noise_reduction.show_state()
        switch.setChecked(settings.gain_control)
        switch.setEnabled(settings.can_enhance)
        switch.setToolTip("Brings a soft or a loud voice to a steady level" if settings.can_enhance else _NEEDS_NETWORK)
