"""The two halves of Always on, each alone, and the applications menu."""

from PySide6.QtWidgets import QWidget

from unecho._daemon.setup import login
from unecho._daemon.setup.entries import ARE_SUPPORTED, MENU
from unecho._window.controller import Controller
from unecho._window.widgets.layout import column
from unecho._window.widgets.switch import Switch


class StartupPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.set_default = Switch("Make it the default", "For all apps while unecho runs; the old default comes back")
        self.login = Switch(login.TITLE, "The service starts without a window, and sleeps until an app records")
        self.menu = Switch(MENU.title, "An entry that opens this window")
        self.setLayout(column(self.set_default, self.login, self.menu, gap=4))
        self.set_default.clicked.connect(lambda on: controller.change_settings(set_default=on))
        self.login.clicked.connect(lambda on: controller.set_login(on))
        self.menu.clicked.connect(lambda on: controller.set_menu(on))

    def show_state(self) -> None:
        settings, devices = self._controller.settings, self._controller.devices
        self.setVisible(self._controller.source == "devices")
        self.set_default.setVisible(bool(devices and devices.on_server))
        self.set_default.setEnabled(settings.virtual_devices)
        self.set_default.setChecked(settings.set_default)
        self.login.setVisible(login.IS_SUPPORTED)
        self.login.setChecked(login.installed_by() is not None)
        self.menu.setVisible(ARE_SUPPORTED)
        self.menu.setChecked(MENU.is_installed)
