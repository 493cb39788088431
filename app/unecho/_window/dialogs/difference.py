"""Hear the difference: five seconds of the microphone, played back before and after cancelling."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from unecho._check.difference import TAKE_S, record_difference
from unecho._check.measure import Session
from unecho._check.probe import Signal
from unecho._window.controller import Controller
from unecho._window.dialogs.takes import TakesDialog

_INTRODUCTION = (
    f"unecho records {TAKE_S} seconds while the loudspeaker plays, and then plays them back: first as the microphone "
    "heard them, then as the other side would. If nothing is playing, it plays some speech. Nothing is saved."
)
_BYPASSED = " unecho is stopped, so the two are the same."


class DifferenceDialog(TakesDialog):
    def __init__(self, parent: QWidget, controller: Controller) -> None:
        super().__init__(parent, controller, "Hear the difference", _INTRODUCTION)

    def record(self, session: Session, on_progress: Callable[[float], None]) -> dict[str, Signal]:
        return dict(zip(("before", "after"), record_difference(session, on_progress), strict=True))

    def show_recording(self) -> None:
        self.message.setText("Recording. Say something over the sound.")

    def show_result(self) -> None:
        service = self._controller.link.connected
        warning = _BYPASSED if service and service.snapshot.bypass else ""
        self.message.setText(f"First comes the microphone as it is, and then without the echo.{warning}")
        self.play("before", "after")
