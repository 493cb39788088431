"""What a caller needs: the devices, who uses them, and a few switches."""

from PySide6.QtWidgets import QWidget

from unecho._daemon.entries import ARE_SUPPORTED, ENTRIES
from unecho._window.controller import Controller
from unecho._window.panels.facts import Facts
from unecho._window.widgets.button import Button
from unecho._window.widgets.device_choice import DeviceChoice
from unecho._window.widgets.layout import SPACE, captioned, column
from unecho._window.widgets.switch import Switch

_ENTRY_TOOLTIPS = {
    "login": "The service starts without a window, and sleeps until an app uses its microphone",
    "menu": "An entry that opens this window",
}


class CallPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.facts = Facts()
        self.microphone, self.loudspeaker = DeviceChoice("Microphone", "input"), DeviceChoice("Loudspeaker", "output")
        self.set_default = Switch("Make it the default", "For all apps while unecho runs; the old defaults come back")
        self.entries = {name: Switch(entry.title, _ENTRY_TOOLTIPS[name]) for name, entry in ENTRIES.items()}
        self.difference = Button("Hear the difference…", "Records a moment, and plays it before and after cancelling")
        self.check = Button("Check the room…", "Measures the real loudspeaker, room and microphone")
        switches = column(self.set_default, *self.entries.values(), gap=4)
        devices = map(captioned, (self.microphone, self.loudspeaker))
        self.setLayout(column(self.facts, *devices, switches, self.difference, self.check, SPACE))
        self.microphone.chosen.connect(lambda name: controller.change_settings(input=name))
        self.loudspeaker.chosen.connect(lambda name: controller.change_settings(output=name))
        self.set_default.clicked.connect(lambda on: controller.change_settings(set_default=on))
        for name, switch in self.entries.items():
            switch.clicked.connect(lambda on, name=name: controller.set_entry(name, on))

    def show_state(self) -> None:
        settings, devices = self._controller.settings, self._controller.devices
        self.microphone.show_devices(devices, settings.input)
        self.loudspeaker.show_devices(devices, settings.output)
        self.set_default.setVisible(any(device.on_server for device in devices))
        self.set_default.setEnabled(settings.virtual_devices)
        self.set_default.setChecked(settings.set_default)
        for name, switch in self.entries.items():
            switch.setVisible(ARE_SUPPORTED)
            switch.setChecked(ENTRIES[name].is_installed)
