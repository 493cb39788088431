"""The controls that are always in view: source, devices, start and stop, bypass."""

from PySide6.QtWidgets import QWidget

from unecho._window.controller import SOURCES, Controller
from unecho._window.dialogs import ask_for_folder, ask_for_sound
from unecho._window.panels.device_choice import DeviceChoice
from unecho._window.runs import DaemonRun
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import captioned, column, row, shared
from unecho._window.widgets.segments import Segments
from unecho._window.widgets.switch import Switch

_LISTEN_TOOLTIP = "Plays the output through the loudspeaker. With a real microphone, wear headphones."


class Transport(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.source = Segments("Source", SOURCES)
        self.microphone, self.loudspeaker = DeviceChoice("Microphone", "input"), DeviceChoice("Loudspeaker", "output")
        self.start = Button("Start", primary=True, checkable=True)
        self.bypass = Switch("Bypass", "Passes the microphone on untouched, to hear the difference", "warning")
        self.listen = Switch("Listen", _LISTEN_TOOLTIP)
        self.record = Button("Record…", "Writes mic.wav, ref.wav and out.wav to a folder", checkable=True)
        self.check = Button("Check room…", "Measures the real loudspeaker, room and microphone")
        devices = map(captioned, (self.microphone, self.loudspeaker))
        switches = shared(row(self.bypass, self.listen, gap=8))
        self.setLayout(column(self.source, *devices, self.start, switches, shared(row(self.record, self.check, gap=8))))
        self._connect()

    def open_recordings(self) -> None:
        mic = ask_for_sound(self, "Open the microphone's recording")
        ref = mic and ask_for_sound(self, "Open the reference: what the loudspeaker played", beside=mic)
        if mic and ref:
            self._controller.start("recordings", (mic, ref))
        else:
            self.source.show_choice(self._controller.source)

    def show_state(self) -> None:
        controller = self._controller
        self.source.show_choice(controller.source)
        self._show_devices()
        for control in (self.loudspeaker, self.bypass, self.listen):
            control.setEnabled(not controller.watching)
        self.microphone.setEnabled(controller.source == "devices" and not controller.watching)
        self.bypass.setChecked(controller.bypass)
        self.listen.setChecked(controller.listening)

    def show_run(self, *, recording: bool) -> None:
        """A run and a recording can end by themselves, so this is called for every frame."""
        controller = self._controller
        own = controller.session is not None or controller.starting
        if not self.start.isDown():
            self.start.setChecked(own)
        self.start.setText("Take over" if controller.watching else "Stop" if own else "Start")
        self.record.setEnabled(controller.session is not None)
        self.record.setChecked(recording)
        self.record.setText("Recording" if recording else "Record…")

    def _connect(self) -> None:
        controller = self._controller
        self.source.chosen.connect(self._choose_source)
        self.microphone.chosen.connect(lambda name: controller.change_settings(input=name))
        self.loudspeaker.chosen.connect(lambda name: controller.change_settings(output=name))
        self.start.clicked.connect(self._start_or_stop)
        self.bypass.clicked.connect(lambda on: controller.set_bypass(on))
        self.listen.clicked.connect(lambda on: controller.set_listening(on))
        self.record.clicked.connect(lambda on: controller.record(ask_for_folder(self, "Record in") if on else None))

    def _choose_source(self, source: str) -> None:
        if source == "recordings":
            self.open_recordings()
        elif source != self._controller.source:
            self._controller.start(source)

    def _start_or_stop(self, start: bool) -> None:
        if self._controller.watching:
            self._controller.take_over()
        elif start:
            self._controller.start()
        else:
            self._controller.stop()

    def _show_devices(self) -> None:
        controller = self._controller
        self.microphone.show_devices(controller.devices, controller.settings.input)
        self.loudspeaker.show_devices(controller.devices, controller.settings.output)
        if isinstance(run := controller.run, DaemonRun) and run.running:
            self.microphone.show_choice(None, run.snapshot().input)
            self.loudspeaker.show_choice(None, run.snapshot().output)
        elif controller.source == "room":
            self.microphone.show_choice(None, "Simulated")
        elif controller.source == "recordings" and controller.recordings:
            self.microphone.show_choice(None, controller.recordings[0].name)
