"""What the dialogs share that record on the real devices, and then play the take before and after cancelling."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from unecho._check.probe import Signal as Sound
from unecho._core.errors import sentence
from unecho._daemon.remote import RemoteSession
from unecho._live.session import Session
from unecho._live.sound_card import SoundCard
from unecho._window.controller import Controller
from unecho._window.widgets.button import Button
from unecho._window.widgets.layout import SPACE, column, row
from unecho._window.widgets.progress import Progress
from unecho._window.widgets.text import Text
from unecho._window.worker import Worker

_WIDTH_PX = 520


class TakesDialog(QDialog):
    """It uses the service's session where one runs, as some devices open only once."""

    _progressed = Signal(int)
    _recorded = Signal()

    def __init__(
        self, parent: QWidget, controller: Controller, title: str, introduction: str, *extras: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.session: Session | RemoteSession | None = None
        self.sounds: dict[str, Sound] = {}
        self._controller = controller
        self._cleanup, self._closing, self._worker = ExitStack(), threading.Event(), Worker(self)
        self.message = Text(introduction, wrap=True)
        self.message.setFixedWidth(_WIDTH_PX)
        self.progress = Progress("Recording")
        self.begin, close = Button("Start", primary=True), Button("Close")
        self.takes = {name: Button(f"Play {name}") for name in ("before", "after")}
        buttons = row(*self.takes.values(), SPACE, close, self.begin)
        layout = column(Text(title, "headline"), *extras, self.message, self.progress, buttons, gap=14)
        layout.setContentsMargins(20, 18, 20, 18)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        close.clicked.connect(self.reject)
        self.begin.clicked.connect(self._begin)
        for name, button in self.takes.items():
            button.clicked.connect(lambda _=False, name=name: self.play(name))
        self._progressed.connect(self.progress.setValue)
        self._recorded.connect(self._show_takes)
        self._worker.failed.connect(self._show_failure)
        self._show_busy(False)

    def done(self, result: int) -> None:
        self._closing.set()
        self._worker.do(self._cleanup.close)
        self._worker.close()
        super().done(result)

    def play(self, *names: str) -> None:
        def work() -> None:
            session = self._quiet_session()
            for name in names:
                session.play(self.sounds[name])

        self._worker.do(work)

    def record(self, session: Session | RemoteSession, on_progress: Callable[[float], None]) -> dict[str, Sound]:
        """On another thread. Returns the takes "before" and "after"."""
        raise NotImplementedError

    def show_recording(self) -> None:
        raise NotImplementedError

    def show_result(self) -> None:
        raise NotImplementedError

    def _begin(self) -> None:
        def work() -> None:
            with suppress(CancelledError):
                self.sounds = self.record(self._quiet_session(), self._follow)
                self._recorded.emit()

        self.sounds = {}
        self.progress.setValue(0)
        self._show_busy(True)
        self.show_recording()
        self._worker.do(work)

    def _show_busy(self, busy: bool) -> None:
        self.progress.setVisible(busy)
        self.begin.setEnabled(not busy)
        for button in self.takes.values():
            button.setVisible(bool(self.sounds))

    def _show_takes(self) -> None:
        self._show_busy(False)
        self.begin.setText("Again")
        self.show_result()

    def _show_failure(self, message: str) -> None:
        self._show_busy(False)
        self.message.setText(sentence(message))

    def _follow(self, share: float) -> None:
        if self._closing.is_set():
            raise CancelledError
        self._progressed.emit(round(100 * share))

    def _quiet_session(self) -> Session | RemoteSession:
        if self.session is None:
            self.session = self._open_session()
        self.session.stop_playing()
        return self.session

    def _open_session(self) -> Session | RemoteSession:
        if self._controller.link.connected:
            remote = RemoteSession()
            self._cleanup.callback(remote.close)
            return remote
        settings = self._controller.settings.bare()
        return self._cleanup.enter_context(Session(settings.config(), SoundCard(settings), ready_to_play=True))
