"""All that the window shows of a run: the status, the figures and the plots."""

import time

from PySide6.QtWidgets import QStackedWidget, QWidget

from unecho._live.snapshot import Snapshot
from unecho._window import status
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

# Digits that changed with every frame could not be read.
_FIGURES_HOLD_S = 0.25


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
        self._stack.addWidget(self.live)
        self._steady = status.SteadyStatus()
        self._figures_due = 0.0
        self.setLayout(layout := column(self.status, self.notice, row(self.view, SPACE, self.figures), self._stack))
        layout.setStretchFactor(self._stack, 1)
        layout.setContentsMargins(12, 12, 12, 12)
        self.view.chosen.connect(self._choose_view)

    def show_frame(self, run: Run | None, snapshot: Snapshot | None) -> None:
        now = time.monotonic()
        self.status.show_status(self._steady.follow(self._describe(snapshot), now))
        self.status.show_levels(snapshot.stats if snapshot and snapshot.state == "running" else None)
        if now >= self._figures_due or not self._controller.running:
            self._figures_due = now + _FIGURES_HOLD_S
            self.figures.show_snapshot(snapshot)
            self.status.show_peaks()
        simulated = self._controller.source == "room"
        if self.compare and self.compare.isVisible():
            self.compare.misalignment.setVisible(simulated)
            self.compare.show_run(run)
        else:
            self.live.misalignment.setVisible(simulated)
            self.live.show_run(run, snapshot)

    def _describe(self, snapshot: Snapshot | None) -> status.Status:
        if self._controller.starting:
            return status.STARTING
        if failure := self._controller.failure:
            return status.Status("bad", "Could not start", status.sentence(failure))
        return status.describe(snapshot) if snapshot else status.STOPPED

    def _choose_view(self, name: str) -> None:
        if name == "compare" and self.compare is None:
            self.compare = CompareView()
            self._stack.addWidget(self.compare)
        self._stack.setCurrentWidget(self.compare if self.compare and name == "compare" else self.live)
