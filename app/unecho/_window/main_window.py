"""The window: controls on the left, and on the right what the canceller is doing."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QLayout, QMainWindow, QWidget

from unecho._core.errors import sentence
from unecho._live.snapshot import Snapshot
from unecho._window import export
from unecho._window.controller import Controller
from unecho._window.dialogs.check import CheckDialog
from unecho._window.dialogs.difference import DifferenceDialog
from unecho._window.dialogs.files import ask_for_folder, ask_where_to_save
from unecho._window.dialogs.help import ManualDialog, about_box
from unecho._window.memory import WindowMemory
from unecho._window.menus import Entry, add_menus, add_themes
from unecho._window.panels.dashboard import Dashboard
from unecho._window.panels.sidebar import Sidebar
from unecho._window.runs import RecordingsRun, Run, ServiceRun
from unecho._window.theme import apply_theme
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import row

# A little over 30 frames a second, so that a late frame does not bring the rate under it.
_FRAME_MS = 32
_COMPACT_WIDTH_PX = 700
_WAITING_TITLES = {"rate": "the sample rate", "host": "the host", "virtual_devices": "the offer to apps"}


class MainWindow(QMainWindow):
    """It draws only while it can be seen."""

    closed = Signal()
    quit_asked = Signal()

    def __init__(self, controller: Controller, memory: WindowMemory) -> None:
        super().__init__()
        self.setWindowTitle("unecho")
        self.controller, self._memory = controller, memory
        self.sidebar, self.dashboard = Sidebar(controller), Dashboard(controller)
        self.compact = Button("", "With or without the plots and the controls")
        self.setCentralWidget(content := QWidget())
        content.setLayout(row(self.sidebar, self.dashboard, gap=0))
        self._theme = self._remark = ""
        self._shown: tuple[Snapshot | None, bool] = None, False
        self._frames = QTimer(self, timerType=Qt.TimerType.PreciseTimer, interval=_FRAME_MS)
        self._add_menus()
        self._connect()
        self._show_state()
        self._show_view()

    def bring_to_front(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def export_data(self) -> None:
        if (run := self.controller.run) is None:
            self.controller.noticed.emit("There is no data to export yet. Press Start first.")
        elif parent := ask_for_folder(self, "Export the data into"):
            histories, paths = {"live": run.history}, {"live": run.snapshot.path}
            if true_path := run.true_path():
                paths["true"] = true_path
            comparison = self.dashboard.compare and self.dashboard.compare.comparison
            for contender in comparison.contenders if comparison else []:
                if contender.path:
                    histories[contender.algorithm], paths[contender.algorithm] = contender.history, contender.path
            self.controller.save(lambda: export.export_data(parent, histories, paths))

    def export_picture(self) -> None:
        picture = self.grab().toImage()
        if path := ask_where_to_save(self, "Export a picture", "unecho.png"):
            self.controller.save(lambda: export.export_picture(path, picture))

    def put_away(self) -> None:
        """Hides it with its dialogs, and remembers how it was."""
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self._remember_size()
        self.hide()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.put_away()
        self.closed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_visibility(hiding=False)

    def hideEvent(self, event: QHideEvent) -> None:
        self._follow_visibility(hiding=True)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.WindowStateChange:
            self._follow_visibility(hiding=False)
        super().changeEvent(event)

    def _add_menus(self) -> None:
        sidebar, views = self.sidebar, self.dashboard.view.buttons
        transport = sidebar.transport
        menus: dict[str, list[Entry]] = {
            "&File": [
                ("&Open recordings…", "Ctrl+O", transport.open_recordings),
                ("&Record…", "Ctrl+R", sidebar.record.click),
                None,
                ("Export &data…", "Ctrl+E", self.export_data),
                ("Export &picture…", "Ctrl+Shift+E", self.export_picture),
                None,
                ("&Close", "Ctrl+W", self.close),
                ("&Quit", "Ctrl+Q", self.quit_asked.emit),
            ],
            "&Sound": [
                ("&Start or stop", "Ctrl+Return", transport.start.click),
                ("&Bypass", "Ctrl+B", transport.bypass.click),
                ("L&isten", "Ctrl+I", transport.listen.click),
                None,
                ("Use the &devices", "Ctrl+D", transport.source.buttons["devices"].click),
                ("Use the &loopback", "Ctrl+L", transport.source.buttons["room"].click),
                ("&Hear the difference…", "", sidebar.call.difference.click),
                ("&Check the room…", "Ctrl+K", sidebar.call.check.click),
            ],
            "&View": [
                ("&Live", "Ctrl+1", views["live"].click),
                ("&Compare", "Ctrl+2", views["compare"].click),
                ("Co&mpact or full", "Ctrl+0", self.compact.click),
                None,
            ],
            "&Help": [
                ("&Troubleshooting", "F1", self._opener(lambda: ManualDialog(self, "troubleshooting.md"))),
                ("&About unecho", "", self._opener(lambda: about_box(self))),
            ],
        }
        add_themes(add_menus(self.menuBar(), menus)["&View"], self.controller)
        self.compact.setObjectName("corner")
        self.menuBar().setCornerWidget(self.compact)

    def _connect(self) -> None:
        controller, call = self.controller, self.sidebar.call
        controller.changed.connect(self._show_state)
        controller.noticed.connect(self.dashboard.notice.show_message)
        call.check.clicked.connect(self._opener(lambda: CheckDialog(self, controller)))
        call.difference.clicked.connect(self._opener(lambda: DifferenceDialog(self, controller)))
        self.compact.clicked.connect(self._change_view)
        self._frames.timeout.connect(self._tick)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)

    def _opener(self, make: Callable[[], QDialog]) -> Callable[[], None]:
        def open_dialog() -> None:
            dialog = make()
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

        return open_dialog

    def _follow_visibility(self, *, hiding: bool) -> None:
        seen = not hiding and self.isVisible() and not self.isMinimized()
        if seen != self._frames.isActive():
            self._frames.start() if seen else self._frames.stop()
            self.controller.set_seen(seen)

    def _change_view(self) -> None:
        self._remember_size()
        self._memory.compact = not self._memory.compact
        self._memory.save()
        self._show_view()
        self._show_snapshot()

    def _remember_size(self) -> None:
        memory = self._memory
        if not memory.compact:
            memory.maximised = self.isMaximized()
            if not memory.maximised:
                memory.width_px, memory.height_px = self.width(), self.height()
        memory.save()

    def _show_view(self) -> None:
        memory, layout = self._memory, self.layout()
        assert layout
        self.compact.setText("Full view" if memory.compact else "Compact view")
        self.sidebar.setVisible(not memory.compact)
        self.dashboard.set_compact(memory.compact)
        self.dashboard.setMinimumWidth(_COMPACT_WIDTH_PX if memory.compact else 0)
        maximised = memory.maximised and not memory.compact
        self.setWindowState(Qt.WindowState.WindowMaximized if maximised else Qt.WindowState.WindowNoState)
        constraints = QLayout.SizeConstraint
        layout.setSizeConstraint(constraints.SetFixedSize if memory.compact else constraints.SetMinAndMaxSize)
        layout.activate()
        if not memory.compact and not maximised:
            self.resize(QSize(memory.width_px, memory.height_px).boundedTo(self.screen().availableSize()))
        (self.dashboard.start if memory.compact else self.sidebar.transport.start).setFocus()

    def _tick(self) -> None:
        run = self.controller.run
        if run and (run.snapshot is not self._shown[0] or run.running != self._shown[1]):
            self._show_snapshot()
        if run and run.running:
            self.dashboard.show_frame(run)

    def _show_state(self) -> None:
        if self.controller.settings.theme != self._theme:
            self._apply_theme()
        self.sidebar.show_state()
        self._show_snapshot()

    def _show_snapshot(self) -> None:
        run = self.controller.run
        snapshot = run.snapshot if run else None
        self._shown = snapshot, bool(run and run.running)
        self.sidebar.show_snapshot(snapshot)
        if self._frames.isActive():
            self.dashboard.show_snapshot(run, snapshot)
        remark = _remark_on(run)
        if remark != self._remark and (remark or self.dashboard.notice.message.text() == self._remark):
            self.dashboard.notice.show_message(remark)
        self._remark = remark

    def _apply_theme(self) -> None:
        self._theme = self.controller.settings.theme
        apply_theme(self, self._theme)


def _remark_on(run: Run | None) -> str:
    """What is worth knowing, but does not stop the sound."""
    if run and run.snapshot.state == "running" and run.snapshot.message not in ("", run.snapshot.uncancelled):
        return sentence(run.snapshot.message)
    if isinstance(run, ServiceRun) and run.running and (waiting := run.session.waiting):
        return sentence(" and ".join(_WAITING_TITLES[name] for name in waiting) + " will change when the call ends.")
    return " ".join(map(sentence, run.pair.warnings)) if isinstance(run, RecordingsRun) else ""
