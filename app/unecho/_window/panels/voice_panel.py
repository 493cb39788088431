"""What is done to the voice besides removing the echo."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unecho._core.config import LIMITS
from unecho._live.settings import Settings
from unecho._window.widgets.layout import column
from unecho._window.widgets.slider import Slider
from unecho._window.widgets.switch import Switch


class VoicePanel(QWidget):
    changed = Signal(object)
    """A dictionary of settings and their new values."""

    def __init__(self) -> None:
        super().__init__()
        self.noise_reduction = Slider(
            "Noise reduction", LIMITS["noise_reduction"], 0.05, lambda share: f"{share:.0%}" if share else "Off"
        )
        self.gain_control = Switch("Even out my volume", "Brings a soft or a loud voice to a steady level")
        self.setLayout(column(self.noise_reduction, self.gain_control, gap=4))
        self.noise_reduction.chosen.connect(lambda share: self.changed.emit({"noise_reduction": share}))
        self.gain_control.clicked.connect(lambda on: self.changed.emit({"gain_control": on}))

    def show_settings(self, settings: Settings) -> None:
        self.noise_reduction.show_value(settings.noise_reduction)
        self.gain_control.setChecked(settings.gain_control)
        self.setEnabled(settings.can_enhance)
        self.setToolTip("" if settings.can_enhance else "These need the neural suppressor, under Advanced")
