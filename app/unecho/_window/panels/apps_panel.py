"""How call apps reach unecho."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unecho._live.hosts.device import Device
from unecho._live.settings import Settings
from unecho._window.panels.device_choice import DeviceChoice
from unecho._window.widgets.choice import Choice
from unecho._window.widgets.layout import SPACE, captioned, column
from unecho._window.widgets.switch import Switch
from unecho._window.widgets.text import Text

_RATES_HZ = (8000, 16000, 32000, 44100, 48000, 96000)
_ON_SERVER = "In your call app, choose “Echo-cancelled speaker” and “Echo-cancelled microphone”."
_OFF_SERVER = "Apps reach unecho through two virtual cables, such as VB-CABLE, BlackHole or snd-aloop."


class AppsPanel(QWidget):
    changed = Signal(object)
    """A dictionary of settings and their new values."""

    def __init__(self) -> None:
        super().__init__()
        self.hint = Text(wrap=True)
        self.switches = {
            "virtual_devices": Switch("Offer unecho to apps", "Adds a virtual speaker and microphone to the system"),
            "set_default": Switch("Make it the default", "For all apps while unecho runs; the old defaults come back"),
        }
        self.cables = {
            "far_end_input": DeviceChoice("Far end comes from", "input", "No cable"),
            "cleaned_output": DeviceChoice("Cleaned sound goes to", "output", "No cable"),
        }
        self.rate = Choice("Sample rate", {hz: _rate_title(hz) for hz in _RATES_HZ})
        choices: dict[str, Choice] = {**self.cables, "rate": self.rate}
        self.setLayout(column(self.hint, *self.switches.values(), *map(captioned, choices.values()), SPACE))
        for name, switch in self.switches.items():
            switch.clicked.connect(lambda on, name=name: self.changed.emit({name: on}))
        for name, choice in choices.items():
            choice.chosen.connect(lambda value, name=name: self.changed.emit({name: value}))

    def show_settings(self, settings: Settings, devices: list[Device]) -> None:
        on_server = any(device.on_server for device in devices)
        self.hint.setText(_ON_SERVER if on_server and settings.virtual_devices else _OFF_SERVER)
        for name, switch in self.switches.items():
            switch.setVisible(on_server)
            switch.setChecked(getattr(settings, name))
        self.switches["set_default"].setEnabled(settings.virtual_devices)
        for name, cable in self.cables.items():
            cable.show_devices(devices, getattr(settings, name))
        self.rate.show_choice(settings.rate, _rate_title(settings.rate))


def _rate_title(hz: int) -> str:
    return f"{hz / 1000:g} kHz"
