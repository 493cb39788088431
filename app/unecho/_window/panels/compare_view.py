"""Up to four algorithms on the same signal, with their curves overlaid."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QWidget

from unecho._window.comparison import Comparison, Contender
from unecho._window.panels.canceller_panel import ALGORITHM_TITLES
from unecho._window.plots.legend import Series, Swatch
from unecho._window.plots.path_plot import PathPlot
from unecho._window.plots.time_plot import LINEAR_ERLE, MISALIGNMENT, SPARSENESS, TimePlot
from unecho._window.runs import OwnRun, Run
from unecho._window.widgets.button import Button
from unecho._window.widgets.choice import Choice
from unecho._window.widgets.layout import Card, column, row, shared
from unecho._window.widgets.text import Line, Text, number

# The lines differ in their dashes as well as in colour.
_PLACES = {
    "auto": Series("First", "blue"),
    "nlms": Series("Second", "orange", Qt.PenStyle.DashLine),
    "ipnlms": Series("Third", "green", Qt.PenStyle.DashDotLine),
    "subband-nlms": Series("Fourth", "purple", Qt.PenStyle.DotLine),
}
_SCORE_PX = 62
_NOTICEABLY_BEHIND_S = 1


class Lineup(Card):
    """The choice of algorithms, which is also the legend of all four plots."""

    def __init__(self) -> None:
        super().__init__()
        self.choices = [Choice(f"{each.title} algorithm", ALGORITHM_TITLES | {"": "None"}) for each in _PLACES.values()]
        self.scores = [Text(style="title") for _ in _PLACES]
        self.restart, self.note = Button("Start afresh"), Line(style="caption")
        places = row(gap=18)
        for (algorithm, series), choice, score in zip(_PLACES.items(), self.choices, self.scores, strict=True):
            choice.show_choice(algorithm)
            score.setFixedWidth(_SCORE_PX)
            score.setToolTip("Linear ERLE")
            places.addLayout(row(Swatch(series), choice, score, gap=6), 1)
        footer = row(self.note, self.restart)
        footer.setStretch(0, 1)
        self.setLayout(layout := column(places, footer, gap=6))
        layout.setContentsMargins(14, 10, 10, 8)

    def show_comparison(self, comparison: Comparison | None, contenders: list[Contender]) -> None:
        for score, contender in zip(self.scores, contenders, strict=True):
            rows = contender.history.rows
            score.setText(f"{number(rows[-1]['linear_erle_db'], '.1f')} dB" if len(rows) else "–")
        if comparison is None:
            self.note.setText("The comparison runs while this window processes the sound itself.")
        elif comparison.missed_s > _NOTICEABLY_BEHIND_S:
            self.note.setText(f"{comparison.missed_s:.0f} s behind. Choose fewer algorithms or a shorter filter.")
        else:
            self.note.setText("All get the same signal, with default parameters and no suppressor, off the audio path.")


class CompareView(QWidget):
    """It costs nothing while it is not in view."""

    def __init__(self) -> None:
        super().__init__()
        series = list(_PLACES.values())
        self.lineup, self.path = Lineup(), PathPlot([Series(each.title, each.role) for each in series])
        self.erle, self.sparseness = TimePlot(LINEAR_ERLE, series), TimePlot(SPARSENESS, series)
        self.misalignment = TimePlot(MISALIGNMENT, series)
        rows = shared(row(self.erle, self.misalignment)), shared(row(self.path, self.sparseness))
        self.setLayout(layout := shared(column(self.lineup, *rows)))
        layout.setStretch(0, 0)
        self.comparison: Comparison | None = None
        for signal in (self.lineup.restart.clicked, *(choice.chosen for choice in self.lineup.choices)):
            signal.connect(self.forget)

    def show_run(self, run: Run | None) -> None:
        if self.comparison and self.comparison.run is not run:
            self.forget()
        if not self.comparison and isinstance(run, OwnRun) and run.running:
            self.comparison = Comparison(run, [choice.choice() for choice in self.lineup.choices])
        contenders = self.comparison.contenders if self.comparison else [Contender("") for _ in _PLACES]
        now_s = self.comparison.time_s if self.comparison else 0
        self.lineup.show_comparison(self.comparison, contenders)
        self.path.show_paths(run.true_path() if run else None, [each.path for each in contenders])
        plots = {"linear_erle_db": self.erle, "sparseness": self.sparseness, "misalignment_db": self.misalignment}
        for name, plot in plots.items():
            plot.show_histories(now_s, [(each.history, name) for each in contenders])

    def forget(self) -> None:
        """The next frame starts a new comparison."""
        if self.comparison:
            self.comparison.stop()
        self.comparison = None

    def hideEvent(self, event: QHideEvent) -> None:
        self.forget()
        super().hideEvent(event)
