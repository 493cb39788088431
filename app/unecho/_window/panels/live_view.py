"""The plots of the canceller that is running."""

from PySide6.QtWidgets import QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.history import STEP_S, History
from unecho._window.plots.band_map import BandMap
from unecho._window.plots.legend import Series
from unecho._window.plots.path_plot import PathPlot
from unecho._window.plots.time_plot import ERLE, MISALIGNMENT, SPARSENESS, TimePlot
from unecho._window.runs import Run
from unecho._window.widgets.layout import column, row, shared


class LiveView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.path = PathPlot([Series("Learned", "blue")], legend=True)
        self.bands = BandMap(self.path)
        self.erle = TimePlot(ERLE, [Series("Total", "blue"), Series("Linear", "orange")], legend=True, states=True)
        self.sparseness = TimePlot(SPARSENESS, [Series("Sparseness", "green")], states=True)
        self.misalignment = TimePlot(MISALIGNMENT, [Series("Misalignment", "blue")], states=True)
        self._run: Run | None = None
        self._turn = 0
        over_time = shared(row(self.erle, shared(row(self.sparseness, self.misalignment))))
        self.setLayout(shared(column(shared(row(self.path, self.bands)), over_time)))

    def show_run(self, run: Run | None, snapshot: Snapshot | None) -> None:
        now_s, path = (snapshot.time_s, snapshot.path) if snapshot else (0, None)
        history = run.history if run else History()
        self.erle.show_histories(now_s, [(history, "erle_db"), (history, "linear_erle_db")])
        # Each of the others takes every second or fourth snapshot. They take turns, which keeps the frames even.
        self._turn += 1
        is_all_due = not (run and run.running) or run is not self._run
        self._run = run
        if self._turn % 2 == 0 or is_all_due:
            self.path.show_paths(run.true_path() if run else None, [path])
        if self._turn % 2 == 1 or is_all_due:
            self.bands.show_path(path)
        if self._turn % 4 == 1 or is_all_due:
            self.sparseness.show_histories(now_s, [(history, "sparseness")])
        if self._turn % 4 == 3 or is_all_due:
            self.misalignment.show_histories(now_s, [(history, "misalignment_db")])

    def show_age(self, age_s: float) -> None:
        """Of the last snapshot. Until the next, only ERLE moves on."""
        self.erle.age(min(age_s, 2 * STEP_S))
