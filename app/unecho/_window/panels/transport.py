"""The controls that are always in view: the source, and start and stop."""

from PySide6.QtWidgets import QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.controller import SOURCES, Controller
from unecho._window.dialogs.files import ask_for_sound
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import column, row, shared
from unecho._window.widgets.segments import Segments
from unecho._window.widgets.switch import Switch

LISTEN_TOOLTIP = "Plays the output through the loudspeaker. With a real microphone, wear headphones."
_STOP_TOOLTIP = "Stop passes the sound through untouched. Apps stay on unecho's devices."


class Transport(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.source = Segments("Source", SOURCES)
        self.source.buttons["room"].setToolTip("A simulated room, which needs no sound hardware")
        self.start = Button("Start", primary=True, checkable=True)
        self.bypass = Switch("Bypass", "Passes the microphone on untouched, to hear the difference", "warning")
        self.listen = Switch("Listen", LISTEN_TOOLTIP)
        self._switches = QWidget()
        self._switches.setLayout(shared(row(self.bypass, self.listen, gap=8)))
        self.setLayout(column(self.source, self.start, self._switches))
        self.source.chosen.connect(self._choose_source)
        self.start.clicked.connect(lambda on: controller.set_cancelling(on))
        self.bypass.clicked.connect(lambda on: controller.set_bypass(on))
        self.listen.clicked.connect(lambda on: controller.set_listening(on))

    def open_recordings(self) -> None:
        mic = ask_for_sound(self, "Open the microphone's recording")
        ref = mic and ask_for_sound(self, "Open what the loudspeaker played, or the same file if it holds both", mic)
        if mic and ref:
            self._controller.open_recordings(mic, ref)
        else:
            self.show_state()

    def show_state(self) -> None:
        self.source.show_choice(self._controller.source)
        self.start.setToolTip(_STOP_TOOLTIP if self._controller.source == "devices" else "")
        self._switches.setVisible(self._controller.source != "devices")  # there, Stop is the bypass

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        is_on = self._controller.is_cancelling
        if not self.start.isDown():
            self.start.setChecked(is_on)
        self.start.setText("Stop" if is_on else "Start")
        self.bypass.setChecked(bool(snapshot and snapshot.bypass))
        self.listen.setChecked(bool(snapshot and snapshot.listening))

    def _choose_source(self, source: str) -> None:
        if source == "recordings" and not self._controller.pair:
            self.open_recordings()
        elif source != self._controller.source:
            self._controller.start(source)
