"""The full view's controls for a call."""

from PySide6.QtWidgets import QWidget

from unecho._window.controller import Controller
from unecho._window.panels.call_controls import AlwaysOnSwitch, CallDeviceChoice
from unecho._window.panels.facts import Facts
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, column, labelled


class CallPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.facts, self.always_on = Facts(), AlwaysOnSwitch(controller)
        self.microphone, self.loudspeaker = (CallDeviceChoice(controller, kind) for kind in ("input", "output"))
        self.difference = Button("Hear the difference…", "Records a moment, and plays it before and after cancelling")
        self.check = Button("Check the room…", "Measures the real loudspeaker, room and microphone")
        self.report = Button("Report echo…", "Saves what someone else needs to find the cause")
        devices = map(labelled, (self.microphone, self.loudspeaker))
        buttons = column(self.difference, self.check, self.report, gap=6)
        self.setLayout(column(self.facts, self.always_on, *devices, buttons, SPACE, gap=8))

    def show_state(self) -> None:
        for control in (self.always_on, self.microphone, self.loudspeaker):
            control.show_state()
