"""Opens the window, and keeps the promises of the command line while it is open."""

import json
import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack

from PySide6.QtCore import QMessageLogContext, QSize, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from unecho._core.assets import asset_path
from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._window.controller import Controller
from unecho._window.main_window import MainWindow

_SIZE = QSize(1280, 760)
_FONT_PX = 13
_REPORT_EVERY_S = 1
# The simulated room asks for the GIL dozens of times a block. Waiting the usual 5 ms each time, it would fall behind.
_GIL_TURN_S = 0.0002
_LONGEST_TIMER_MS = 2**31 - 1


def run_window(settings: Settings, options: RunOptions) -> int:
    application = make_application()
    window = open_window(settings, options)
    if options.json:
        _after_start(window, _REPORT_EVERY_S, lambda: _report(window))
    if options.duration_s:
        _after_start(window, options.duration_s, application.closeAllWindows)
    with ExitStack() as cleanup:
        cleanup.callback(window.controller.close)
        for number in (signal.SIGINT, signal.SIGTERM):
            old_handler = signal.signal(number, lambda *_: QTimer.singleShot(0, application.closeAllWindows))
            cleanup.callback(signal.signal, number, old_handler)
        application.exec()
    return 1 if window.controller.failure else 0


def make_application() -> QApplication:
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        qInstallMessageHandler(_explain_missing_display)
        application = QApplication(["unecho"])
        qInstallMessageHandler(None)
    application.setStyle("Fusion")
    application.setDesktopFileName("unecho")
    application.setWindowIcon(QIcon(str(asset_path("unecho.svg"))))
    font = application.font()
    font.setPixelSize(_FONT_PX)
    application.setFont(font)
    return application


def open_window(settings: Settings, options: RunOptions) -> MainWindow:
    """It is shown, and the sound starts."""
    sys.setswitchinterval(_GIL_TURN_S)
    window = MainWindow(Controller(settings, options))
    window.dashboard.notice.show_message(options.notice)
    window.resize(_SIZE.boundedTo(window.screen().availableSize()))
    window.show()
    window.controller.start()
    window.controller.find_devices()
    return window


def _report(window: MainWindow) -> None:
    if run := window.controller.run:
        try:
            print(json.dumps(run.snapshot().as_json()), flush=True)
        except BrokenPipeError:
            window.close()


def _after_start(window: MainWindow, period_s: float, act: Callable[[], None]) -> None:
    """Calls `act` every so often. Opening the devices takes a while, so the timer is queued behind that."""
    timer = QTimer(window, timerType=Qt.TimerType.PreciseTimer, interval=min(round(1000 * period_s), _LONGEST_TIMER_MS))
    timer.timeout.connect(act)
    window.controller.worker.do(lambda: QTimer.singleShot(0, timer, timer.start))


def _explain_missing_display(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
    """Qt aborts the process when this returns from a fatal message, so that one ends it here."""
    if kind == QtMsgType.QtFatalMsg:
        print("unecho: cannot open a window on this display. Run without one: unecho --headless.", file=sys.stderr)
        os._exit(1)
    print(message, file=sys.stderr)
