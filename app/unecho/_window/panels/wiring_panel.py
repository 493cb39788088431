"""The rate, the host, and the ways by which apps reach unecho."""

import sys

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unecho._live.settings import Settings
from unecho._window.device_watcher import DeviceList
from unecho._window.panels.transport import LISTEN_TOOLTIP
from unecho._window.widgets.choice import Choice
from unecho._window.widgets.device_choice import DeviceChoice
from unecho._window.widgets.layout import column, labelled
from unecho._window.widgets.switch import Switch
from unecho._window.widgets.text import Text

_RATES_HZ = (8000, 16000, 32000, 44100, 48000, 96000)
if sys.platform == "win32":
    _OWN_HOSTS = {"wasapi": "WASAPI"}
    _OFF_SERVER = "Apps hear unecho through one virtual cable, such as VB-CABLE. It is found by itself."
    _UNNAMED = {"far_end_input": "The loudspeaker", "cleaned_output": "Any installed cable"}
else:
    _OWN_HOSTS = {"pipewire": "PipeWire", "pulseaudio": "PulseAudio"}
    _OFF_SERVER = "Apps reach unecho through two virtual cables, such as BlackHole or snd-aloop."
    _UNNAMED = {"far_end_input": "No cable", "cleaned_output": "No cable"}
_HOSTS = {"auto": "Automatic", **_OWN_HOSTS, "sounddevice": "sounddevice"}


class WiringPanel(QWidget):
    changed = Signal(object)
    """A dictionary of settings and their new values."""

    def __init__(self) -> None:
        super().__init__()
        self.rate = Choice("Sample rate", {hz: _rate_title(hz) for hz in _RATES_HZ})
        self.host = Choice("Host", _HOSTS)
        self.offer = Switch("Offer unecho to apps", "Adds a virtual speaker and microphone to the system")
        self.listen = Switch("Listen", LISTEN_TOOLTIP)
        self._hint = Text(_OFF_SERVER, "caption", wrap=True)
        self.cables = {
            "far_end_input": DeviceChoice("Far end comes from", "input"),
            "cleaned_output": DeviceChoice("Cleaned sound goes to", "output"),
        }
        self._of_devices = QWidget()
        cables = map(labelled, self.cables.values())
        self._of_devices.setLayout(column(labelled(self.host), self.offer, self._hint, *cables, self.listen))
        self.setLayout(column(labelled(self.rate), self._of_devices))
        self.offer.clicked.connect(lambda on: self.changed.emit({"virtual_devices": on}))
        choices: dict[str, Choice] = {**self.cables, "rate": self.rate, "host": self.host}
        for name, choice in choices.items():
            choice.chosen.connect(lambda value, name=name: self.changed.emit({name: value}))

    def show_settings(self, settings: Settings, devices: DeviceList | None, source: str) -> None:
        on_server = bool(devices and devices.on_server)
        self._of_devices.setVisible(source == "devices")
        self._hint.setVisible(not on_server)
        self.offer.setVisible(on_server)
        self.offer.setChecked(settings.virtual_devices)
        for name, cable in self.cables.items():
            cable.show_devices(devices, getattr(settings, name), _UNNAMED[name])
        self.host.show_choice(settings.host)
        self.rate.show_choice(settings.rate, _rate_title(settings.rate))
        self.rate.setEnabled(source != "recordings")


def _rate_title(hz: int) -> str:
    return f"{hz / 1000:g} kHz"
