"""The plots of the canceller that is running."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from unecho._devices.snapshot import Snapshot
from unecho._window.history import History
from unecho._window.plots.band_map import BandMap
from unecho._window.plots.legend import Series
from unecho._window.plots.path_plot import PathPlot
from unecho._window.plots.time_plot import ERLE, MISALIGNMENT, SPARSENESS, TimePlot
from unecho._window.runs import Run
from unecho._window.widgets.layout import column, row

TRUE_PATH = Series("True", "faint", Qt.PenStyle.NoPen, 0.45)


class PlotGrid(QWidget):
    """Two rows of plots. The misalignment is there only where the true path is known."""

    def __init__(self, top: list[QWidget], erle: TimePlot, sparseness: TimePlot, misalignment: TimePlot) -> None:
        super().__init__()
        self.erle, self.sparseness, self.misalignment = erle, sparseness, misalignment
        small = row(sparseness, misalignment)
        rows = [row(*top), row(erle, small)]
        for layout in [*rows, small]:
            for index in range(layout.count()):
                layout.setStretch(index, 1)
        self.setLayout(grid := column(*rows))
        grid.setStretch(0, 6)
        grid.setStretch(1, 5)


class LiveView(PlotGrid):
    def __init__(self) -> None:
        path = PathPlot([TRUE_PATH, Series("Learned", "blue")], legend=True)
        bands = BandMap(path)
        super().__init__(
            [path, bands],
            TimePlot(ERLE, [Series("Total", "blue"), Series("Linear", "orange")], legend=True),
            TimePlot(SPARSENESS, [Series("Sparseness", "green")]),
            TimePlot(MISALIGNMENT, [Series("Misalignment", "blue")]),
        )
        self.path, self.bands = path, bands

    def show_run(self, run: Run | None, snapshot: Snapshot | None) -> None:
        now_s, path = (snapshot.time_s, snapshot.path) if snapshot else (0, None)
        history = run.history if run else History()
        self.path.show_paths([run.room.true_path() if run and run.room else None, path])
        self.bands.show_path(path)
        self.erle.show_histories(now_s, [(history, "erle_db"), (history, "linear_erle_db")])
        self.sparseness.show_histories(now_s, [(history, "sparseness")])
        self.misalignment.show_histories(now_s, [(history, "misalignment_db")])
