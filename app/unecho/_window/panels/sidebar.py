"""The column of controls."""

from PySide6.QtWidgets import QFrame, QTabWidget

from unecho._window.controller import Controller
from unecho._window.panels.canceller_panel import CancellerPanel
from unecho._window.panels.room_panel import RoomPanel
from unecho._window.panels.transport import Transport
from unecho._window.widgets.layout import column, scrolling

_WIDTH_PX = 288
_ROOM_TAB = 0


class Sidebar(QFrame):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.setObjectName("sidebar")
        self.setFixedWidth(_WIDTH_PX)
        self._controller = controller
        self.transport = Transport(controller)
        self.room, self.canceller = RoomPanel(), CancellerPanel(controller.settings)
        self.tabs = QTabWidget()
        for title, panel in {"Simulated room": self.room, "Canceller": self.canceller}.items():
            panel.setContentsMargins(0, 12, 0, 8)
            self.tabs.addTab(scrolling(panel), title)
        self.setLayout(layout := column(self.transport, self.tabs, gap=8))
        layout.setContentsMargins(14, 12, 15, 0)
        self.room.changed.connect(lambda field, value: controller.change_scene(field, value))
        self.canceller.changed.connect(lambda changes: controller.change_settings(**changes))

    def show_state(self) -> None:
        controller = self._controller
        self.transport.show_state()
        self.room.show_scene(controller.scene)
        self.canceller.show_settings(controller.settings)
        self.canceller.setEnabled(not controller.watching)
        simulated = controller.source == "room"
        if simulated != self.tabs.isTabVisible(_ROOM_TAB):
            self.tabs.setTabVisible(_ROOM_TAB, simulated)
            self.tabs.setCurrentIndex(_ROOM_TAB + (not simulated))
