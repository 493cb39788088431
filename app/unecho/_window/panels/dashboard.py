"""All that the window shows of a run: the status, and either the figures and plots or the compact view's few facts."""

import time

from PySide6.QtWidgets import QStackedWidget, QWidget

from unecho._core.errors import sentence
from unecho._live.snapshot import Snapshot
from unecho._window import status
from unecho._window.controller import Controller
from unecho._window.panels.compare_view import CompareView
from unecho._window.panels.facts import Facts
from unecho._window.panels.figures import Figures
from unecho._window.panels.live_view import LiveView
from unecho._window.panels.notice_bar import NoticeBar
from unecho._window.panels.status_card import StatusCard
from unecho._window.panels.transport import StartButton
from unecho._window.runs import Run
from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.segments import Segments

VIEWS = {"live": "Live", "compare": "Compare"}

# Digits that changed with every snapshot could not be read.
_FIGURES_HOLD_S = 0.45
_START_WIDTH_PX = 140


class Dashboard(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.status, self.notice, self.figures = StatusCard(), NoticeBar(), Figures()
        self.view = Segments("View", VIEWS)
        self.live = LiveView()
        self.compare: CompareView | None = None
        """Made when it is first shown, so that the window is up sooner."""
        self.facts, self.start = Facts(), StartButton(controller)
        self._stack, self._full, self._compact = QStackedWidget(), QWidget(), QWidget()
        self._steady, self._losses = status.SteadyStatus(), status.LossWatch()
        self._figures_due = self._shown_at = 0.0
        self._lay_out()
        self.view.chosen.connect(self._choose_view)

    def set_compact(self, compact: bool) -> None:
        self._full.setVisible(not compact)
        self._compact.setVisible(compact)

    def show_frame(self, run: Run) -> None:
        """What moves between two snapshots."""
        self.status.show_levels(run.levels if run.snapshot.state == "running" else None)
        if self.live.isVisible() and run.snapshot.state == "running":
            self.live.show_age(time.monotonic() - self._shown_at)

    def show_snapshot(self, run: Run | None, snapshot: Snapshot | None) -> None:
        controller, now = self._controller, time.monotonic()
        self._shown_at = now
        self.status.show_status(self._steady.follow(self._describe(snapshot, now), now))
        if not controller.running:
            self.status.show_levels(None)
        if now >= self._figures_due or not controller.running:
            self._figures_due = now + _FIGURES_HOLD_S
            self.figures.show_snapshot(snapshot)
            self.status.show_peaks()
        simulated = controller.source == "room"
        if self._compact.isVisible():
            service = controller.link.connected
            self.facts.show_snapshot(
                service.snapshot if service else None, has_cable=bool(controller.settings.cleaned_output)
            )
            self.start.show_snapshot(snapshot)
        elif self.compare and self.compare.isVisible():
            self.compare.misalignment.setVisible(simulated)
            self.compare.show_run(run)
        else:
            self.live.misalignment.setVisible(simulated)
            self.live.show_run(run, snapshot)

    def _lay_out(self) -> None:
        self._stack.addWidget(self.live)
        self._full.setLayout(full := column(row(self.view, SPACE, self.figures), self._stack, gap=8))
        full.setStretchFactor(self._stack, 1)
        self.start.setFixedWidth(_START_WIDTH_PX)
        self._compact.setLayout(compact := row(self.facts, self.start))
        compact.setContentsMargins(16, 0, 0, 0)
        self.setLayout(layout := column(self.status, self.notice, self._full, self._compact, gap=8))
        layout.setStretchFactor(self._full, 1)
        layout.setContentsMargins(12, 10, 12, 10)

    def _describe(self, snapshot: Snapshot | None, now: float) -> status.Status:
        controller, on_devices = self._controller, self._controller.source == "devices"
        if controller.starting:
            return status.STARTING
        if controller.failure:
            return status.Status("bad", "Could not start", sentence(controller.failure))
        if snapshot is None or (on_devices and not controller.running):
            return status.NO_SERVICE if on_devices else status.STOPPED
        breaks_up = self._losses.breaks_up(snapshot.lost_blocks, now)
        return status.describe(snapshot, has_users=not on_devices or controller.link.is_in_call, breaks_up=breaks_up)

    def _choose_view(self, name: str) -> None:
        if name == "compare" and self.compare is None:
            self.compare = CompareView()
            self._stack.addWidget(self.compare)
        self._stack.setCurrentWidget(self.compare if self.compare and name == "compare" else self.live)
