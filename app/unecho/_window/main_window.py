"""The window, which shows one of two views: the simple one for a call, or the full one with the plots."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QMargins, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QWidget

from unecho._core.errors import sentence
from unecho._live.snapshot import Snapshot
from unecho._window import export
from unecho._window.controller import Controller
from unecho._window.dialogs.check import CheckDialog
from unecho._window.dialogs.difference import DifferenceDialog
from unecho._window.dialogs.files import ask_where_to_save
from unecho._window.dialogs.help import ManualDialog, about_box
from unecho._window.dialogs.report import ReportDialog
from unecho._window.menus import Entry, add_menus, add_themes
from unecho._window.panels.simple_view import SimpleView
from unecho._window.runs import RecordingsRun, Run, ServiceRun, Visibility
from unecho._window.status import Remedy, Status
from unecho._window.status_tracker import StatusTracker
from unecho._window.theme import apply_theme
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import row
from unecho._window.window_state import WindowState

if TYPE_CHECKING:
    from unecho._window.panels.full_view import FullView

# The plots get a little over 30 frames a second, so that a late frame does not bring the rate under it.
_FRAME_MS: dict[Visibility, int] = {"meters": 80, "plots": 32}
_SIMPLE_SIZE = QSize(760, 490)
_DECORATIONS = QMargins(4, 40, 4, 4)  # their true size is known only once the window is on the screen
_WAITING_TITLES = {"rate": "the sample rate", "host": "the host", "virtual_devices": "the offer to apps"}


class MainWindow(QMainWindow):
    """It draws only while it is visible. The simple view is for the devices alone."""

    closed = Signal()
    quit_asked = Signal()

    def __init__(self, controller: Controller, state: WindowState) -> None:
        super().__init__()
        self.setWindowTitle("unecho")
        self.controller, self._state = controller, state
        self.setCentralWidget(content := QWidget())
        content.setLayout(views := row(gap=0))
        self._views = views
        self._full: FullView | None = None
        self.simple = SimpleView(controller)
        self.view: SimpleView | FullView = self.simple
        self.view_button = Button("", "With or without the plots and all controls", quiet=True)
        self._theme = self._notice = ""
        self._source, self._lacks_microphone = controller.source, False
        self._visibility: Visibility = "hidden"
        self._shown: tuple[Snapshot | None, bool] = None, False
        self._status = StatusTracker(controller)
        self._frames = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._add_view(self.simple)
        self._add_menus()
        self._connect()
        self._apply_theme()
        self._enter_view(self.simple if state.compact and controller.source == "devices" else self.full)

    @property
    def full(self) -> "FullView":
        """Made when it is first needed: loading pyqtgraph takes longer than all the rest of the start."""
        if self._full is None:
            from unecho._window.panels.full_view import FullView

            self._full = FullView(self._views.parentWidget(), self.controller)
            self._add_view(self._full)
        return self._full

    def show_notice(self, message: str) -> None:
        self.view.notice.show_message(message)

    def bring_to_front(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def export_picture(self) -> None:
        picture = self.grab().toImage()
        if path := ask_where_to_save(self, "Export a picture", "unecho.png"):
            self.controller.save(lambda: export.export_picture(path, picture))

    def hide_with_dialogs(self) -> None:
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self._save_size()
        self.hide()

    def stop_work(self) -> None:
        """For good."""
        if self._full:
            self._full.sidebar.recordings.cancel_saving()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.hide_with_dialogs()
        self.closed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_visibility(hiding=False)

    def hideEvent(self, event: QHideEvent) -> None:
        self._follow_visibility(hiding=True)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.WindowStateChange:
            self._follow_visibility(hiding=False)
        elif event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.controller.reread_settings()  # `unecho setup` may have run meanwhile
        super().changeEvent(event)

    def _add_view(self, view: "SimpleView | FullView") -> None:
        view.hide()
        self._views.addWidget(view)
        view.status.remedy_chosen.connect(self._apply_remedy)
        view.difference.clicked.connect(self._hear_difference)
        view.check.clicked.connect(self._check_room)
        view.report.clicked.connect(self._report_echo)

    def _add_menus(self) -> None:
        controller, full = self.controller, self._show_full_view
        menus: dict[str, list[Entry]] = {
            "&File": [
                ("&Open recordings…", "Ctrl+O", lambda: full().sidebar.transport.open_recordings()),
                ("&Record…", "Ctrl+R", lambda: full().sidebar.record.click()),
                None,
                ("Export &data…", "Ctrl+E", lambda: self.full.export_data()),
                ("Export &picture…", "Ctrl+Shift+E", self.export_picture),
                None,
                ("&Close", "Ctrl+W", self.close),
                ("&Quit", "Ctrl+Q", self.quit_asked.emit),
            ],
            "&Sound": [
                ("&Start or stop", "Ctrl+Return", lambda: controller.set_cancelling(not controller.is_cancelling)),
                ("&Bypass", "Ctrl+B", lambda: controller.set_bypass(not controller.is_bypassed)),
                ("L&isten", "Ctrl+I", lambda: full().sidebar.transport.listen.click()),
                None,
                ("Use the &devices", "Ctrl+D", lambda: self._use_source("devices")),
                ("Use the &loopback", "Ctrl+L", lambda: self._use_source("room")),
                ("&Hear the difference…", "", self._hear_difference),
                ("&Check the room…", "Ctrl+K", self._check_room),
            ],
            "&View": [
                ("&Simple or full", "Ctrl+0", self._switch_view),
                ("&Live", "Ctrl+1", lambda: full().dashboard.view.buttons["live"].click()),
                ("&Compare", "Ctrl+2", lambda: full().dashboard.view.buttons["compare"].click()),
                None,
            ],
            "&Help": [
                ("&Troubleshooting", "F1", self._troubleshoot),
                ("&Report echo…", "", self._report_echo),
                ("&About unecho", "", lambda: _open(about_box(self))),
            ],
        }
        add_themes(add_menus(self.menuBar(), menus)["&View"], controller)
        self.menuBar().setCornerWidget(self.view_button)

    def _connect(self) -> None:
        self.controller.changed.connect(self._show_state)
        self.controller.noticed.connect(self.show_notice)
        self.view_button.clicked.connect(self._switch_view)
        self._frames.timeout.connect(self._tick)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)

    def _hear_difference(self) -> None:
        _open(DifferenceDialog(self, self.controller))

    def _check_room(self) -> None:
        _open(CheckDialog(self, self.controller))

    def _report_echo(self) -> None:
        _open(ReportDialog(self, self.controller))

    def _troubleshoot(self) -> None:
        _open(ManualDialog(self, "troubleshooting.md"))

    def _use_source(self, source: str) -> None:
        if source != self.controller.source:
            self.controller.start(source)

    def _apply_remedy(self, remedy: Remedy) -> None:
        controller = self.controller
        actions: dict[Remedy, Callable[[], object]] = {
            Remedy.START: lambda: controller.set_cancelling(True),
            Remedy.RETRY: controller.start,
            Remedy.SIMULATE: lambda: self._use_source("room"),
            Remedy.MOVE_APPS: controller.move_raw_apps,
            Remedy.UNMUTE: controller.unmute,
            Remedy.TURN_DOWN: controller.turn_down,
            Remedy.CHOOSE_MICROPHONE: lambda: self.view.choose_microphone(),
            Remedy.USE_DEFAULTS: controller.forget_missing_devices,
            Remedy.USE_AUTO: controller.use_fallback,
            Remedy.OFFER: lambda: controller.change_settings(virtual_devices=True),
            Remedy.CHOOSE_CABLES: lambda: self._show_full_view().sidebar.show_cables(),
            Remedy.TROUBLESHOOT: self._troubleshoot,
            Remedy.REPORT: self._report_echo,
        }
        self.show_notice("")
        actions[remedy]()

    def _follow_visibility(self, *, hiding: bool) -> None:
        visibility: Visibility = "meters" if self.view is self.simple else "plots"
        if hiding or not self.isVisible() or self.isMinimized():
            visibility = "hidden"
        if visibility != self._visibility:
            self._visibility = visibility
            self._frames.stop() if visibility == "hidden" else self._frames.start(_FRAME_MS[visibility])
            self.controller.set_visibility(visibility)

    def _switch_view(self) -> None:
        """Only this way of changing the view is remembered."""
        self._state.compact = self.view is not self.simple
        self._save_size()
        if self._state.compact:
            self.show_notice("")
            self._use_source("devices")
        self._enter_view(self.simple if self._state.compact else self.full)

    def _show_full_view(self) -> "FullView":
        if self.view is self.simple:
            self._enter_view(self.full)
        return self.full

    def _save_size(self) -> None:
        state = self._state
        if self.view is not self.simple:
            state.maximised = self.isMaximized()
            if not state.maximised:
                state.width_px, state.height_px = self.width(), self.height()
        state.save()

    def _enter_view(self, view: "SimpleView | FullView") -> None:
        notice, is_simple, state = self.view.notice.text(), view is self.simple, self._state
        self.view.hide()
        self.view = view
        view.show()
        self.show_notice(notice)
        self.view_button.setText("Full view" if is_simple else "Simple view")
        self.menuBar().setCornerWidget(self.view_button)  # lays the bar out for the new text
        self._follow_visibility(hiding=False)
        self._show_state()
        maximised = state.maximised and not is_simple
        self.setWindowState(Qt.WindowState.WindowMaximized if maximised else Qt.WindowState.WindowNoState)
        if not maximised:
            self._fit_on_screen(_SIMPLE_SIZE if is_simple else QSize(state.width_px, state.height_px))
        view.focus()

    def _fit_on_screen(self, size: QSize) -> None:
        for layout in filter(None, (self._views, self.layout())):
            layout.activate()  # the other view's minimum size would hold it back
        screen = self.screen().availableGeometry()
        self.resize(size.boundedTo(screen.marginsRemoved(_DECORATIONS).size()))
        if self.isVisible() and not screen.contains(frame := self.frameGeometry()):
            x, y = min(frame.x(), screen.right() - frame.width()), min(frame.y(), screen.bottom() - frame.height())
            self.move(max(x, screen.x()), max(y, screen.y()))

    def _tick(self) -> None:
        run = self.controller.run
        if run and (run.snapshot is not self._shown[0] or run.running != self._shown[1]):
            self._show_snapshot()
        if run and run.running:
            self.view.show_frame(run)

    def _show_state(self) -> None:
        if self.controller.settings.theme != self._theme:
            self._apply_theme()
        previous, self._source = self._source, self.controller.source
        if self._source not in (previous, "devices"):
            self._show_full_view()
        lacked, self._lacks_microphone = self._lacks_microphone, self.controller.lacks_microphone
        if lacked and not self._lacks_microphone and self._source != "devices":
            self.show_notice("A microphone has been plugged in. To use it, choose Simple view or Devices.")
        self.view.show_state()
        self._show_snapshot()

    def _show_snapshot(self) -> None:
        run = self.controller.run
        snapshot = run.snapshot if run else None
        self._shown = snapshot, bool(run and run.running)
        status = self._status.update(snapshot)
        self.view.show_snapshot(run, snapshot, status)
        notice = _notice_for(run, status)
        if notice != self._notice and (notice or self.view.notice.text() == self._notice):
            self.show_notice(notice)
        self._notice = notice

    def _apply_theme(self) -> None:
        self._theme = self.controller.settings.theme
        apply_theme(self, self._theme)


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def _notice_for(run: Run | None, status: Status) -> str:
    """What is worth knowing, and is not in the status."""
    if run and run.snapshot.state == "running" and (message := sentence(run.snapshot.message)) not in status.detail:
        return message
    if isinstance(run, ServiceRun) and run.running and (waiting := run.session.waiting):
        return sentence(" and ".join(_WAITING_TITLES[name] for name in waiting) + " will change when the call ends.")
    return " ".join(map(sentence, run.pair.warnings)) if isinstance(run, RecordingsRun) else ""
