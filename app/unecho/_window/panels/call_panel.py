"""What a caller needs: the devices, who uses them, and a few switches."""

from PySide6.QtWidgets import QWidget

from unecho._daemon.setup import login
from unecho._daemon.setup.entries import ARE_SUPPORTED, MENU
from unecho._window.controller import Controller
from unecho._window.panels.facts import Facts
from unecho._window.widgets.button import Button
from unecho._window.widgets.device_choice import DeviceChoice
from unecho._window.widgets.layout import SPACE, captioned, column
from unecho._window.widgets.switch import Switch

_LOGIN_TOOLTIP = "The service starts without a window, and sleeps until an app uses its microphone"


class CallPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.facts = Facts()
        self.microphone, self.loudspeaker = DeviceChoice("Microphone", "input"), DeviceChoice("Loudspeaker", "output")
        self.set_default = Switch("Make it the default", "For all apps while unecho runs; the old default comes back")
        self.login, self.menu = (
            Switch(login.TITLE, _LOGIN_TOOLTIP),
            Switch(MENU.title, "An entry that opens this window"),
        )
        self.difference = Button("Hear the difference…", "Records a moment, and plays it before and after cancelling")
        self.check = Button("Check the room…", "Measures the real loudspeaker, room and microphone")
        switches = column(self.set_default, self.login, self.menu, gap=4)
        devices = map(captioned, (self.microphone, self.loudspeaker))
        self.setLayout(column(self.facts, *devices, switches, self.difference, self.check, SPACE))
        self.microphone.chosen.connect(lambda name: controller.change_settings(input=name))
        self.loudspeaker.chosen.connect(lambda name: controller.change_settings(output=name))
        self.set_default.clicked.connect(lambda on: controller.change_settings(set_default=on))
        self.login.clicked.connect(lambda on: controller.set_login(on))
        self.menu.clicked.connect(lambda on: controller.set_menu(on))

    def show_state(self) -> None:
        settings, devices = self._controller.settings, self._controller.devices
        self.microphone.show_devices(devices, settings.input)
        self.loudspeaker.show_devices(devices, settings.output)
        self.set_default.setVisible(any(device.on_server for device in devices))
        self.set_default.setEnabled(settings.virtual_devices)
        self.set_default.setChecked(settings.set_default)
        for switch, is_installed in {
            self.login: login.installed_by() is not None,
            self.menu: MENU.is_installed,
        }.items():
            switch.setVisible(ARE_SUPPORTED)
            switch.setChecked(is_installed)
