"""The column of controls."""

from PySide6.QtWidgets import QFrame, QTabWidget

from unecho._window.controller import Controller
from unecho._window.panels.apps_panel import AppsPanel
from unecho._window.panels.canceller_panel import CancellerPanel
from unecho._window.panels.device_choice import DeviceChoice
from unecho._window.panels.room_panel import RoomPanel
from unecho._window.panels.transport import Transport
from unecho._window.widgets.layout import column, scrolling

_WIDTH_PX = 288
_SIDE_PX = 14
# The tabs before the canceller's, each of which belongs to one source.
_SOURCE_TABS = ("devices", "room")


class Sidebar(QFrame):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.setObjectName("sidebar")
        self.setFixedWidth(_WIDTH_PX)
        self._controller = controller
        self._source = ""
        self.transport = Transport(controller)
        self.transport.setContentsMargins(_SIDE_PX, 12, _SIDE_PX, 0)
        self.apps, self.room, self.canceller = AppsPanel(), RoomPanel(), CancellerPanel(controller.settings)
        self.tabs = QTabWidget()
        for title, panel in {"Call apps": self.apps, "Simulated room": self.room, "Canceller": self.canceller}.items():
            panel.setContentsMargins(_SIDE_PX, 12, _SIDE_PX, 8)
            self.tabs.addTab(scrolling(panel), title)
        self.setLayout(column(self.transport, self.tabs, gap=8))
        self.room.changed.connect(lambda field, value: controller.change_scene(field, value))
        for changed in (self.apps.changed, self.canceller.changed):
            changed.connect(lambda changes: controller.change_settings(**changes))
        for choice in self.findChildren(DeviceChoice):
            choice.opened.connect(lambda: controller.find_devices())

    def show_state(self) -> None:
        controller = self._controller
        self.transport.show_state()
        self.apps.show_settings(controller.settings, controller.devices)
        self.room.show_scene(controller.scene)
        self.canceller.show_settings(controller.settings)
        for panel in (self.apps, self.canceller):
            panel.setEnabled(not controller.watching)
        if controller.source != self._source:
            self._source = controller.source
            self._show_tabs()

    def _show_tabs(self) -> None:
        for index, source in enumerate(_SOURCE_TABS):
            self.tabs.setTabVisible(index, source == self._source)
        self.tabs.setCurrentIndex(next(filter(self.tabs.isTabVisible, range(self.tabs.count()))))
