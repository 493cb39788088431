"""What the full view shows of a run: the status, the figures and the plots."""

import time

from PySide6.QtWidgets import QStackedWidget, QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.controller import Controller
from unecho._window.panels.compare_view import CompareView
from unecho._window.panels.figures import Figures
from unecho._window.panels.live_view import LiveView
from unecho._window.panels.notice_bar import NoticeBar
from unecho._window.panels.status_card import StatusCard
from unecho._window.runs import Run
from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.segments import Segments

VIEWS = {"live": "Live", "compare": "Compare"}

# Digits that changed with every snapshot could not be read.
_FIGURES_HOLD_S = 0.45


class Dashboard(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.status, self.notice, self.figures = StatusCard(), NoticeBar(), Figures()
        self.view = Segments("View", VIEWS)
        self.live = LiveView()
        self.compare: CompareView | None = None
        """Made when it is first shown, so that the window is up sooner."""
        self._stack = QStackedWidget()
        self._figures_due = self._shown_at = 0.0
        self._lay_out()
        self.view.chosen.connect(self._choose_view)

    def show_frame(self, run: Run) -> None:
        """What moves between two snapshots."""
        self.status.show_levels(run.levels if run.snapshot.state == "running" else None)
        if self.live.isVisible() and run.snapshot.state == "running":
            self.live.show_age(time.monotonic() - self._shown_at)

    def show_snapshot(self, run: Run | None, snapshot: Snapshot | None) -> None:
        controller, now = self._controller, time.monotonic()
        self._shown_at = now
        if not controller.running:
            self.status.show_levels(None)
        if now >= self._figures_due or not controller.running:
            self._figures_due = now + _FIGURES_HOLD_S
            self.figures.show_snapshot(snapshot)
            self.status.show_peaks()
        simulated = controller.source == "room"
        if self.compare and self.compare.isVisible():
            self.compare.misalignment.setVisible(simulated)
            self.compare.show_run(run)
        else:
            self.live.misalignment.setVisible(simulated)
            self.live.show_run(run, snapshot)

    def _lay_out(self) -> None:
        self._stack.addWidget(self.live)
        figures = row(self.view, SPACE, self.figures)
        self.setLayout(layout := column(self.status, self.notice, figures, self._stack, gap=8))
        layout.setStretchFactor(self._stack, 1)
        layout.setContentsMargins(12, 10, 12, 10)

    def _choose_view(self, name: str) -> None:
        if name == "compare" and self.compare is None:
            self.compare = CompareView()
            self._stack.addWidget(self.compare)
        self._stack.setCurrentWidget(self.compare if self.compare and name == "compare" else self.live)
