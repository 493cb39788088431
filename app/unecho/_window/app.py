"""Opens the window, and keeps the promises of the command line while it is open."""

import ctypes
import json
import logging
import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress

from PySide6.QtCore import QMessageLogContext, QMetaObject, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from unecho._core.assets import asset_path
from unecho._daemon.address import Address
from unecho._daemon.build_id import own_build
from unecho._daemon.control import AlreadyRunning, Instance
from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._window.garbage import collecting_on_this_thread
from unecho._window.launch_listener import LaunchListener, raise_open_window
from unecho._window.presenter import Presenter

_FONT_PX = 13
_REPORT_EVERY_S = 1
# The simulated room asks for the GIL dozens of times a block. Waiting the usual 5 ms each time, it would fall behind.
_GIL_TURN_S = 0.0002
_LONGEST_TIMER_MS = 2**31 - 1

_log = logging.getLogger(__name__)


def run_window(settings: Settings, options: RunOptions) -> int:
    own_build()  # before an upgrade changes the files
    has_own_task = options.json or options.record or options.play
    if not has_own_task and raise_open_window(settings, options):
        _log.info("the window is open already, and has been brought to the front.")
        return 0
    application = make_application()
    with ExitStack() as cleanup:
        cleanup.enter_context(collecting_on_this_thread())
        instance = None
        with suppress(AlreadyRunning):
            instance = cleanup.enter_context(Instance(Address.of_window()))
        presenter, launch_listener = open_window(settings, options), LaunchListener()
        cleanup.callback(presenter.dispose)
        cleanup.callback(presenter.end, "close")
        presenter.ended.connect(lambda: application.exit())
        launch_listener.launched.connect(presenter.on_second_launch)
        if instance:
            instance.serve(lambda: launch_listener)
        if options.json:
            _after_start(presenter, _REPORT_EVERY_S, lambda: _report(presenter))
        if options.duration_s:
            _after_start(presenter, options.duration_s, lambda: presenter.end("time is up"))
        for number in filter(None, (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", None))):
            old_handler = signal.signal(number, lambda *_: QTimer.singleShot(0, lambda: presenter.end("close")))
            cleanup.callback(signal.signal, number, old_handler)
        application.exec()
    return 1 if presenter.controller.failure else 0


def make_application() -> QApplication:
    if sys.platform == "win32":  # or the taskbar would show Python's icon
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("unecho")
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        qInstallMessageHandler(_explain_missing_display)
        application = QApplication(["unecho"])
        qInstallMessageHandler(None)
    application.setQuitOnLastWindowClosed(False)
    application.setStyle("Fusion")
    application.setDesktopFileName("unecho")
    application.setWindowIcon(QIcon(str(asset_path("unecho.svg"))))
    font = application.font()
    font.setPixelSize(_FONT_PX)
    application.setFont(font)
    return application


def open_window(settings: Settings, options: RunOptions) -> Presenter:
    sys.setswitchinterval(_GIL_TURN_S)
    return Presenter(settings, options)


def _report(presenter: Presenter) -> None:
    if run := presenter.controller.run:
        try:
            print(json.dumps(run.snapshot.as_json()), flush=True)
        except OSError:  # the reader or the terminal has gone
            presenter.end("close")


def _after_start(presenter: Presenter, period_s: float, act: Callable[[], None]) -> None:
    """Calls `act` every so often. Opening the devices takes a while, so the timer is queued behind that."""
    interval_ms = min(round(1000 * period_s), _LONGEST_TIMER_MS)
    timer = QTimer(presenter, timerType=Qt.TimerType.PreciseTimer, interval=interval_ms)
    timer.timeout.connect(act)
    presenter.controller.worker.do(lambda: QMetaObject.invokeMethod(timer, "start", Qt.ConnectionType.QueuedConnection))


def _explain_missing_display(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
    """Qt aborts the process when this returns from a fatal message, so that one ends it here."""
    if kind == QtMsgType.QtFatalMsg:
        print("unecho: cannot open a window on this display. Run without one: unecho --headless.", file=sys.stderr)
        os._exit(1)
    print(message, file=sys.stderr)
