"""The column of controls: a tab for the source, and one for all that a caller does not need."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QScrollArea, QTabWidget, QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.controller import Controller
from unecho._window.dialogs.files import ask_for_folder
from unecho._window.panels.call_panel import CallPanel
from unecho._window.panels.canceller_panel import CancellerPanel
from unecho._window.panels.recordings_panel import RecordingsPanel
from unecho._window.panels.room_panel import RoomPanel
from unecho._window.panels.startup_panel import StartupPanel
from unecho._window.panels.transport import Transport
from unecho._window.panels.voice_panel import VoicePanel
from unecho._window.panels.wiring_panel import WiringPanel
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, column, scrolling

_WIDTH_PX = 288
_SIDE_PX = 14
_SOURCE_TABS = {"devices": "Call", "room": "Simulated room", "recordings": "Files"}


class Sidebar(QFrame):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.setObjectName("sidebar")
        self.setFixedWidth(_WIDTH_PX)
        self._controller = controller
        self._source = ""
        self.transport = Transport(controller)
        self.transport.setContentsMargins(_SIDE_PX, 12, _SIDE_PX, 0)
        self.voice = VoicePanel(controller)
        self.voice.setContentsMargins(_SIDE_PX, 4, _SIDE_PX, 8)
        self.call, self.room, self.recordings = CallPanel(controller), RoomPanel(), RecordingsPanel(controller)
        self.canceller, self.wiring = CancellerPanel(controller.settings), WiringPanel()
        self.record = Button("Record…", "Writes mic.wav, ref.wav and out.wav to a folder", checkable=True)
        self.startup, advanced = StartupPanel(controller), QWidget()
        advanced.setLayout(column(self.canceller, self.wiring, self.startup, self.record, SPACE, gap=12))
        self.tabs = QTabWidget()
        panels = self.call, self.room, self.recordings, advanced
        for title, panel in zip([*_SOURCE_TABS.values(), "Advanced"], panels, strict=True):
            panel.setContentsMargins(_SIDE_PX, 10, _SIDE_PX, 8)
            self.tabs.addTab(scrolling(panel), title)
        self.setLayout(column(self.transport, self.tabs, self.voice, gap=6))
        self._connect()

    def show_state(self) -> None:
        controller = self._controller
        for panel in (self.transport, self.call, self.recordings, self.startup, self.voice):
            panel.show_state()
        self.room.show_scene(controller.scene)
        self.canceller.show_settings(controller.settings)
        self.wiring.show_settings(controller.settings, controller.devices, controller.source)
        if controller.source != self._source:
            self._source = controller.source
            self._show_tabs()

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        """A run and a recording can end by themselves, and others can change the service."""
        running, recording = self._controller.running, bool(snapshot and snapshot.recording)
        self.transport.show_snapshot(snapshot)
        self.call.facts.show_snapshot(
            snapshot if running else None, has_cable=bool(self._controller.settings.cleaned_output)
        )
        self.recordings.show_position()
        self.wiring.listen.setChecked(bool(snapshot and snapshot.listening))
        self.record.setEnabled(running)
        self.record.setChecked(recording)
        self.record.setText("Recording" if recording else "Record…")

    def show_cables(self) -> None:
        self.tabs.setCurrentIndex(self.tabs.count() - 1)
        first, last = self.wiring.cables.values()
        first.setFocus()
        if isinstance(page := self.tabs.currentWidget(), QScrollArea):
            QTimer.singleShot(0, page, lambda: page.ensureWidgetVisible(last))  # once it has been laid out

    def _connect(self) -> None:
        controller = self._controller
        self.room.changed.connect(lambda field, value: controller.change_scene(field, value))
        self.recordings.open.clicked.connect(self.transport.open_recordings)
        self.wiring.listen.clicked.connect(lambda on: controller.set_listening(on))
        self.record.clicked.connect(lambda on: controller.record(ask_for_folder(self, "Record in") if on else None))
        for changed in (self.wiring.changed, self.canceller.changed):
            changed.connect(lambda changes: controller.change_settings(**changes))
        for cable in self.wiring.cables.values():
            cable.opened.connect(controller.rescan_devices)

    def _show_tabs(self) -> None:
        for index, source in enumerate(_SOURCE_TABS):
            self.tabs.setTabVisible(index, source == self._source)
        self.tabs.setCurrentIndex(next(filter(self.tabs.isTabVisible, range(self.tabs.count()))))
