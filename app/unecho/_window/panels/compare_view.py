"""Up to four algorithms on the same signal, with their curves overlaid."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QWidget

from unecho._window.comparison import Candidate, Comparison
from unecho._window.panels.canceller_panel import ALGORITHM_TITLES
from unecho._window.plots.legend import Series, Swatch
from unecho._window.plots.path_plot import PathPlot
from unecho._window.plots.time_plot import LINEAR_ERLE, MISALIGNMENT, SPARSENESS, TimePlot
from unecho._window.runs import Run
from unecho._window.widgets.button import Button
from unecho._window.widgets.choice import Choice
from unecho._window.widgets.layout import Card, column, row, shared
from unecho._window.widgets.text import Line, number

# The lines differ in their dashes as well as in colour.
_SLOTS = {
    "auto": Series("First", "blue"),
    "nlms": Series("Second", "orange", Qt.PenStyle.DashLine),
    "ipnlms": Series("Third", "green", Qt.PenStyle.DashDotLine),
    "subband-nlms": Series("Fourth", "purple", Qt.PenStyle.DotLine),
}
_NOTICEABLY_BEHIND_S = 1


class AlgorithmBar(Card):
    """The choice of algorithms, which is also the legend of all four plots."""

    def __init__(self) -> None:
        super().__init__()
        self.choices = [Choice(f"{each.title} algorithm", ALGORITHM_TITLES | {"": "None"}) for each in _SLOTS.values()]
        self.scores = [Line(style="caption") for _ in _SLOTS]
        self.restart, self.note = Button("Restart"), Line(style="error")
        self.setToolTip("All get the same signal, at 16 kHz at most, with default parameters and no suppressor.")
        slots = row(gap=8)
        for (algorithm, series), choice, score in zip(_SLOTS.items(), self.choices, self.scores, strict=True):
            choice.show_choice(algorithm)
            choice.setAccessibleDescription(choice.accessibleName())  # it has no label
            slots.addLayout(column(choice, row(Swatch(series), score, gap=6), gap=5), 1)
        slots.addWidget(self.restart, alignment=Qt.AlignmentFlag.AlignTop)
        self.setLayout(layout := column(slots, self.note, gap=6))
        layout.setContentsMargins(14, 10, 14, 8)

    def show_scores(self, candidates: list[Candidate]) -> None:
        for score, candidate in zip(self.scores, candidates, strict=True):
            rows = candidate.history.rows
            score.setText(f"ERLE {number(rows[-1]['linear_erle_db'], '.1f')} dB" if len(rows) else "–")

    def show_progress(self, comparison: Comparison | None) -> None:
        note = "" if comparison else "The comparison runs only while there is sound. Press Start."
        if comparison and comparison.missed_s > _NOTICEABLY_BEHIND_S:
            note = f"{comparison.missed_s:.0f} s behind. Choose fewer algorithms or a shorter filter."
        self.note.setText(note)
        self.note.setVisible(bool(note))


class CompareView(QWidget):
    """It costs nothing while it is not in view."""

    def __init__(self) -> None:
        super().__init__()
        series = list(_SLOTS.values())
        self.algorithms, self.path = AlgorithmBar(), PathPlot([Series(each.title, each.role) for each in series])
        self.erle, self.sparseness = TimePlot(LINEAR_ERLE, series), TimePlot(SPARSENESS, series)
        self.misalignment = TimePlot(MISALIGNMENT, series)
        rows = shared(row(self.erle, self.misalignment)), shared(row(self.path, self.sparseness))
        self.setLayout(layout := shared(column(self.algorithms, *rows)))
        layout.setStretch(0, 0)
        self.comparison: Comparison | None = None
        self._drawn: tuple[Comparison | None, float] | None = None
        for signal in (self.algorithms.restart.clicked, *(choice.chosen for choice in self.algorithms.choices)):
            signal.connect(self.reset)

    def show_run(self, run: Run | None) -> None:
        if self.comparison and (
            self.comparison.run is not run or self.comparison.missed_s < -_NOTICEABLY_BEHIND_S
        ):  # a new session
            self.reset()
        if not self.comparison and run and run.running:
            self.comparison = Comparison(run, [choice.choice() for choice in self.algorithms.choices])
        self.algorithms.show_progress(self.comparison)
        now_s = self.comparison.time_s if self.comparison else 0
        if (self.comparison, now_s) != self._drawn:
            self._drawn = self.comparison, now_s
            self._draw(self.comparison, now_s)

    def _draw(self, comparison: Comparison | None, now_s: float) -> None:
        true_path = comparison.run.true_path(comparison.sample_rate) if comparison else None
        candidates = comparison.candidates if comparison else [Candidate("") for _ in _SLOTS]
        self.algorithms.show_scores(candidates)
        self.path.show_paths(true_path, [each.path for each in candidates])
        plots = {"linear_erle_db": self.erle, "sparseness": self.sparseness, "misalignment_db": self.misalignment}
        for name, plot in plots.items():
            plot.show_histories(now_s, [(each.history, name) for each in candidates])

    def reset(self) -> None:
        """The next frame starts a new comparison."""
        if self.comparison:
            self.comparison.stop()
        self.comparison = None

    def hideEvent(self, event: QHideEvent) -> None:
        self.reset()
        super().hideEvent(event)
