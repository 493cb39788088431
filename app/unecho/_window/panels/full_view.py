"""Every control on the left, and on the right what the canceller is doing."""

from PySide6.QtWidgets import QWidget

from unecho._live.snapshot import Snapshot
from unecho._window import export
from unecho._window.controller import Controller
from unecho._window.dialogs.files import ask_for_folder
from unecho._window.panels.dashboard import Dashboard
from unecho._window.panels.sidebar import Sidebar
from unecho._window.runs import Run
from unecho._window.status import Status
from unecho._window.widgets.layout import row


class FullView(QWidget):
    def __init__(self, parent: QWidget | None, controller: Controller) -> None:
        super().__init__(parent)
        self._controller = controller
        self.sidebar, self.dashboard = Sidebar(controller), Dashboard(controller)
        self.status, self.notice, call = self.dashboard.status.line, self.dashboard.notice, self.sidebar.call
        self.difference, self.check, self.report = call.difference, call.check, call.report
        self.setLayout(row(self.sidebar, self.dashboard, gap=0))

    def focus(self) -> None:
        self.sidebar.transport.start.setFocus()

    def choose_microphone(self) -> None:
        if self._controller.source == "devices":
            self.sidebar.tabs.setCurrentIndex(0)
            self.sidebar.call.microphone.showPopup()

    def show_state(self) -> None:
        self.sidebar.show_state()

    def show_frame(self, run: Run) -> None:
        self.dashboard.show_frame(run)

    def show_snapshot(self, run: Run | None, snapshot: Snapshot | None, status: Status) -> None:
        self.dashboard.status.show_status(status)
        self.sidebar.show_snapshot(snapshot)
        if self.isVisible() and not self.window().isMinimized():
            self.dashboard.show_snapshot(run, snapshot)

    def export_data(self) -> None:
        if (run := self._controller.run) is None:
            self._controller.noticed.emit("There is no data to export yet. Press Start first.")
        elif parent := ask_for_folder(self, "Export the data into"):
            histories, paths = {"live": run.history}, {"live": run.snapshot.path}
            if true_path := run.true_path():
                paths["true"] = true_path
            comparison = self.dashboard.compare and self.dashboard.compare.comparison
            for candidate in comparison.candidates if comparison else []:
                if candidate.path:
                    histories[candidate.algorithm], paths[candidate.algorithm] = candidate.history, candidate.path
            self._controller.save(lambda: export.export_data(parent, histories, paths))
