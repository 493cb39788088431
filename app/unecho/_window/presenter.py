"""The window's life: in the tray, brought back, closed and quit, and what each means for the service."""

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QMessageBox, QSystemTrayIcon

from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._window.controller import Controller
from unecho._window.dialogs.help import message_box
from unecho._window.main_window import MainWindow
from unecho._window.service_link import ExitReason
from unecho._window.tray import Tray
from unecho._window.window_state import WindowState

_POLL_EVERY_MS = 1000
_EXIT_NOTICE_MS = 8000
_STAYING = "unecho keeps running"
_FOR_THE_CALL = 'An app is using its microphone. To end unecho, open it again and choose Quit, or run "unecho stop".'
_IN_THE_TRAY = "It goes on removing echo from the tray. Quit is in the icon's menu."


class Presenter(QObject):
    """The window is shown, and the sound starts."""

    ended = Signal()

    def __init__(self, settings: Settings, options: RunOptions) -> None:
        super().__init__()
        self.controller, self._state = Controller(self, settings, options), WindowState.load()
        self.window = MainWindow(self.controller, self._state)
        self.tray = Tray(self.window, self.controller) if QSystemTrayIcon.isSystemTrayAvailable() else None
        self.exit_notice: QMessageBox | None = None
        self._has_ended = False
        self._polls = QTimer(self, interval=_POLL_EVERY_MS)
        self._connect()
        self.window.show_notice(options.notice)
        self.window.show()
        self.controller.start()
        self._polls.start()

    def on_second_launch(self, loopback: bool, overrides: dict[str, object]) -> None:
        """A second launch."""
        if not self._has_ended:
            self.window.bring_to_front()
            self.controller.override_settings(**overrides)
            if loopback and not (self.controller.source == "room" and self.controller.running):
                self.controller.start("room")

    def end(self, reason: ExitReason, *, may_notify: bool = False) -> None:
        if self._has_ended:
            return
        self._has_ended = True
        self._polls.stop()
        self.window.hide_with_dialogs()
        self.window.stop_work()
        if self.tray:
            self.tray.hide()
        if self.controller.close(reason) and may_notify and self._is_first_notice():
            self.exit_notice = message_box(None, _STAYING, _FOR_THE_CALL)
            self.exit_notice.finished.connect(self.ended)
            self.exit_notice.show()
            QTimer.singleShot(_EXIT_NOTICE_MS, self.exit_notice, self.exit_notice.accept)
        else:
            self.ended.emit()

    def dispose(self) -> None:
        """After `end`. PySide can crash where it destroys a window's parts itself, in any order, as Python exits."""
        for each in filter(None, (self.exit_notice, self.window, self)):
            each.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _connect(self) -> None:
        self.window.closed.connect(self._close)
        self.window.quit_asked.connect(lambda: self.end("quit"))
        self.controller.service_stopped.connect(self._follow_service)
        self._polls.timeout.connect(self._poll)
        if self.tray:
            self.tray.open_asked.connect(self.window.bring_to_front)
            self.tray.quit_asked.connect(lambda: self.end("quit"))
            self.controller.changed.connect(self.tray.show_state)
            self.tray.show()

    def _close(self) -> None:
        if self._has_ended or not self.tray:
            self.end("close", may_notify=True)
            return
        if self.controller.source != "devices":
            self.controller.set_cancelling(False)  # nobody could see or stop a simulation
        if self._is_first_notice():
            self.tray.showMessage(_STAYING, _IN_THE_TRAY)

    def _follow_service(self) -> None:
        self.end("close")

    def _poll(self) -> None:
        if not self.controller.link.connected and not self.controller.starting:
            self.controller.poll_service()
        if self.tray:
            self.tray.show_state()

    def _is_first_notice(self) -> bool:
        told, self._state.told_of_staying = self._state.told_of_staying, True
        self._state.save()
        return not told
