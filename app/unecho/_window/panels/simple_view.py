"""The first screen: all that a caller needs, and nothing else."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QLayout, QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.controller import Controller
from unecho._window.panels.call_controls import ALWAYS_ON, AlwaysOnSwitch, CallDeviceChoice
from unecho._window.panels.notice_bar import NoticeBar
from unecho._window.panels.status_line import StatusLine
from unecho._window.panels.voice_panel import NoiseReduction
from unecho._window.plots.sparkline import SPAN_S, Sparkline
from unecho._window.runs import Run
from unecho._window.status import Status
from unecho._window.widgets.button import Button
from unecho._window.widgets.icon import Icon
from unecho._window.widgets.layout import SPACE, Card, column, labelled, row, scrolling, shared
from unecho._window.widgets.meter import Meter
from unecho._window.widgets.text import Text

_MAX_WIDTH_PX, _MAX_CARD_HEIGHT_PX = 860, 250  # in a larger window it stands in the middle
_STATUS_HEIGHT_PX = 72  # two lines of detail, so that the usual changes move nothing
_PADDING_PX = 20
_PLOT_EVERY_S = 0.5


class SimpleView(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.status, self.notice = StatusLine(large=True), NoticeBar()
        self.always_on, self._explanation = AlwaysOnSwitch(controller, large=True), Text(style="caption", wrap=True)
        self._on_or_off = Text("Off", "title")
        self.microphone, self.loudspeaker = (CallDeviceChoice(controller, kind) for kind in ("input", "output"))
        self.noise_reduction = NoiseReduction(controller, "title")
        self.before, self.after = Meter("Before", "orange", height_px=14), Meter("After", "blue", height_px=14)
        self.before.setToolTip("What the microphone hears, echo included")
        self.after.setToolTip("What the other side hears")
        self.plot = Sparkline()
        self.difference, self.check, self.report = (
            Button(title, quiet=True) for title in ("Hear the difference…", "Check the room…", "Report echo…")
        )
        self._plot_due_s = 0.0
        self._lay_out()
        self.always_on.toggled.connect(lambda on: self._on_or_off.setText("On" if on else "Off"))

    def focus(self) -> None:
        self.always_on.setFocus()

    def choose_microphone(self) -> None:
        self.microphone.showPopup()

    def show_state(self) -> None:
        for control in (self.always_on, self.microphone, self.loudspeaker, self.noise_reduction):
            control.show_state()
        self._explanation.setText(self.always_on.explanation)
        self._plot_due_s = 0

    def show_frame(self, run: Run) -> None:
        if run.snapshot.state == "running":
            self.before.show_level(run.levels.mic_dbfs)
            self.after.show_level(run.levels.mic_dbfs if run.snapshot.bypass else run.levels.out_dbfs)

    def show_snapshot(self, run: Run | None, snapshot: Snapshot | None, status: Status) -> None:
        self.status.show_status(status)
        is_live = bool(run and run.running and snapshot and snapshot.state == "running")
        if not is_live:
            self.before.clear()
            self.after.clear()
        if (now_s := time.monotonic()) >= self._plot_due_s:
            self._plot_due_s = now_s + _PLOT_EVERY_S
            self.microphone.show_state()
            self.plot.show_history(run.history if run and is_live else None, _why_empty(snapshot if is_live else None))

    def _lay_out(self) -> None:
        cards = QWidget()
        cards.setMaximumHeight(_MAX_CARD_HEIGHT_PX)
        cards.setLayout(shared(row(_card(self._lay_out_controls()), _card(self._lay_out_signals()), gap=12)))
        links = row(self.difference, self.check, SPACE, self.report, gap=4)
        content = QWidget()
        content.setMaximumWidth(_MAX_WIDTH_PX)
        content.setLayout(
            layout := column(SPACE, _card(self._lay_out_status()), self.notice, cards, links, SPACE, gap=12)
        )
        layout.setStretchFactor(cards, 1000)  # the spaces get only what the cards cannot take
        layout.setContentsMargins(16, 16, 16, 10)
        page = QWidget()
        page.setLayout(row(content))
        self.setLayout(column(scrolling(page)))
        self.setMinimumWidth(content.minimumSizeHint().width())

    def _lay_out_status(self) -> QLayout:
        self.status.setMinimumHeight(_STATUS_HEIGHT_PX)
        rule = QFrame()
        rule.setObjectName("rule")
        words = column(Text(ALWAYS_ON, "heading"), self._explanation, gap=2)
        switch = row(words, self._on_or_off, self.always_on, gap=12)
        switch.setStretch(0, 1)
        return column(self.status, rule, switch, gap=14)

    def _lay_out_controls(self) -> QLayout:
        def with_icon(name: str, control: QWidget | QLayout) -> QHBoxLayout:
            line = row(icon := Icon(name), control, gap=12)
            line.setAlignment(icon, Qt.AlignmentFlag.AlignBottom)
            line.setStretch(1, 1)
            return line

        return column(
            with_icon("microphone", labelled(self.microphone, "title")),
            SPACE,
            with_icon("loudspeaker", labelled(self.loudspeaker, "title")),
            SPACE,
            with_icon("noise", self.noise_reduction),
            gap=7,
        )

    def _lay_out_signals(self) -> QLayout:
        meters = QGridLayout()
        meters.setSpacing(10)
        meters.setColumnStretch(1, 1)
        for line, (title, meter) in enumerate({"Before": self.before, "After": self.after}.items()):
            meters.addWidget(Text(title, "title"), line, 0)
            meters.addWidget(meter, line, 1)
        heading = row(Text("Echo removed", "title"), SPACE, Text(f"last {SPAN_S} s", "caption"))
        plot = column(heading, self.plot, gap=6)
        plot.setStretch(1, 1)
        layout = column(meters, plot, gap=16)
        layout.setStretch(1, 1)
        return layout


def _card(layout: QLayout) -> Card:
    card = Card()
    layout.setContentsMargins(_PADDING_PX, _PADDING_PX - 4, _PADDING_PX, _PADDING_PX - 4)
    card.setLayout(layout)
    return card


def _why_empty(snapshot: Snapshot | None) -> str:
    if snapshot is None:
        return "Nothing yet: no sound is coming in."
    if snapshot.bypass or snapshot.muted:
        return f"Nothing, while {'the microphone is muted' if snapshot.muted else 'unecho is stopped'}."
    if snapshot.stats.problem == "no echo found":
        return "Nothing: the microphone hears no echo."
    return "Play any sound, and watch its echo go."
