"""The window: controls on the left, and on the right what the canceller is doing."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QGuiApplication
from PySide6.QtWidgets import QDialog, QMainWindow, QWidget

from unecho._live.snapshot import Snapshot
from unecho._window import export
from unecho._window.controller import Controller
from unecho._window.dialogs import ask_for_folder, ask_where_to_save
from unecho._window.menus import add_menus
from unecho._window.panels.check_dialog import CheckDialog
from unecho._window.panels.dashboard import Dashboard
from unecho._window.panels.sidebar import Sidebar
from unecho._window.runs import RecordingsRun, Run
from unecho._window.theme import apply_theme
from unecho._window.widgets.layout import row

# A little over 30 frames a second, so that a late frame does not bring the rate under it.
_FRAME_MS = 31
_WATCHING = "unecho is already running in the background, and this is a view of it. Take over to change anything."


class MainWindow(QMainWindow):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.setWindowTitle("unecho")
        self.controller = controller
        self.sidebar, self.dashboard = Sidebar(controller), Dashboard(controller)
        self.setCentralWidget(content := QWidget())
        content.setLayout(row(self.sidebar, self.dashboard, gap=0))
        add_menus(
            self,
            controller,
            self.sidebar.transport,
            self.dashboard,
            export_data=self.export_data,
            export_picture=self.export_picture,
        )
        self._theme = self._remark = ""
        self._running = False
        controller.changed.connect(self._show_state)
        controller.noticed.connect(self.dashboard.notice.show_message)
        controller.quit_asked.connect(self.close)
        self.sidebar.transport.check.clicked.connect(self.check_room)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self._frames = QTimer(self, timerType=Qt.TimerType.PreciseTimer, interval=_FRAME_MS)
        self._frames.timeout.connect(self._tick)
        self._frames.start()
        self._show_state()
        self.sidebar.transport.start.setFocus()

    def check_room(self) -> None:
        controller = self.controller
        dialog = CheckDialog(self, controller.settings, controller.session if controller.source == "devices" else None)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def export_data(self) -> None:
        if (run := self.controller.run) is None:
            self.controller.noticed.emit("There is no data to export yet. Press Start first.")
        elif parent := ask_for_folder(self, "Export the data into"):
            histories, paths = {"live": run.history}, {"live": run.snapshot().path}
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

    def closeEvent(self, event: QCloseEvent) -> None:
        self._frames.stop()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.controller.close()
        super().closeEvent(event)

    def _tick(self) -> None:
        if self.controller.running != self._running:
            self._show_state()
        elif self._running and not self.isMinimized():
            self._show_frame()

    def _show_state(self) -> None:
        self._running = self.controller.running
        if self.controller.settings.theme != self._theme:
            self._apply_theme()
        self.sidebar.show_state()
        self._show_frame()

    def _show_frame(self) -> None:
        run = self.controller.run
        snapshot = run.snapshot() if run else None
        self.sidebar.transport.show_run(recording=bool(snapshot and snapshot.recording))
        self.dashboard.show_frame(run, snapshot)
        remark = self._remark_on(run, snapshot)
        if remark != self._remark and (remark or self._remark == _WATCHING):
            self.dashboard.notice.show_message(remark)
        self._remark = remark

    def _remark_on(self, run: Run | None, snapshot: Snapshot | None) -> str:
        """What is worth knowing, but does not stop the sound."""
        if self.controller.watching:
            return _WATCHING
        if snapshot and snapshot.state == "running" and snapshot.message:
            return snapshot.message
        return " ".join(run.pair.warnings) if isinstance(run, RecordingsRun) else ""

    def _apply_theme(self) -> None:
        self._theme = self.controller.settings.theme
        apply_theme(self, self._theme)
