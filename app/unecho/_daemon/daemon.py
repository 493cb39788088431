"""`unecho --headless`: runs a session in the foreground until it is told to stop."""

import json
import logging
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from unecho._core.errors import UnechoError
from unecho._daemon.control import AlreadyRunning, Instance
from unecho._daemon.pipe import STANDARD_OUTPUT, Pipe
from unecho._daemon.report import describe
from unecho._live.driver import Driver
from unecho._live.hosts.stream import BLOCK_S
from unecho._live.options import RunOptions
from unecho._live.session import Session
from unecho._live.settings import FIXED_WHILE_RUNNING, Settings
from unecho._live.simulation import Simulation
from unecho._live.sound_card import SoundCard

_WAKE_EVERY_S = 0.1
_REPORT_EVERY_S = 1
_FIRST_BLOCK_PATIENCE_S = 3

_log = logging.getLogger(__name__)


class Daemon:
    def __init__(self, read_settings: Callable[[], Settings], options: RunOptions) -> None:
        self._read_settings = read_settings
        self._options = options
        self._settings = read_settings()
        self._piping = self._settings.cleaned_output == STANDARD_OUTPUT
        if self._piping and options.json:
            raise UnechoError('the cleaned signal and --json cannot share standard output. Use "unecho status --json".')
        # Plain flags, because a signal handler that took a lock could interrupt the lock's holder.
        self._stop_asked = self._reload_asked = False
        self._driver = self._make_driver()
        self._session = Session(self._settings.config(), self._driver)

    def run(self) -> int:
        with ExitStack() as cleanup:
            self._handle_signals(cleanup)
            self._claim_instance(cleanup)
            self._start(cleanup)
            self._watch()
            last = self._session.snapshot()
            if self._session.ended:
                raise UnechoError(last.message or "the audio has stopped.")
        if not self._options.json:
            print(describe(last.as_json()), file=sys.stderr if self._piping else sys.stdout)
        return 0

    def _make_driver(self) -> Driver:
        if not self._options.loopback:
            return SoundCard(replace(self._settings, cleaned_output="") if self._piping else self._settings)
        from unecho._room import Scene, SimulatedRoom

        return Simulation(SimulatedRoom(self._settings.rate, Scene(far_end=self._options.play or "speech")).read)

    def _handle_signals(self, cleanup: ExitStack) -> None:
        handlers = {"SIGTERM": self._ask_to_stop, "SIGINT": self._ask_to_stop, "SIGHUP": self._ask_to_reload}
        for name, handler in handlers.items():
            if number := getattr(signal, name, None):
                cleanup.callback(signal.signal, number, signal.signal(number, handler))

    def _ask_to_stop(self, *_: object) -> None:
        self._stop_asked = True

    def _ask_to_reload(self, *_: object) -> None:
        self._reload_asked = True

    def _claim_instance(self, cleanup: ExitStack) -> None:
        try:
            cleanup.enter_context(Instance(self._session.snapshot, self._ask_to_stop, loopback=self._options.loopback))
        except AlreadyRunning:
            if not self._options.loopback:  # simulations do not get in each other's way
                raise

    def _start(self, cleanup: ExitStack) -> None:
        session, options = self._session, self._options
        if options.play and not options.loopback:
            session.play_file(options.play)
        if self._piping:
            cleanup.callback(Pipe(session, self._ask_to_stop).drain)
        cleanup.enter_context(session)
        if options.record:
            session.start_recording(options.record)
        # The duration counts from the first block, and devices take a moment to wake.
        deadline = time.monotonic() + _FIRST_BLOCK_PATIENCE_S
        while not (session.time_s or self._stop_asked) and time.monotonic() < deadline:
            time.sleep(BLOCK_S)

    def _watch(self) -> None:
        started = time.monotonic()
        end = started + (self._options.duration_s or float("inf"))
        report_at = started + _REPORT_EVERY_S
        while not (self._stop_asked or self._session.ended) and (now := time.monotonic()) < end:
            time.sleep(max(0, min(now + _WAKE_EVERY_S, report_at, end) - now))
            if self._reload_asked:
                self._reload()
            if (late_s := time.monotonic() - report_at) >= 0:
                report_at += _REPORT_EVERY_S * (1 + late_s // _REPORT_EVERY_S)
                if self._options.json:
                    print(json.dumps(self._session.snapshot().as_json()), flush=True)

    def _reload(self) -> None:
        self._reload_asked = False
        try:
            wanted = self._read_settings()
            fixed = {name: getattr(self._settings, name) for name in FIXED_WHILE_RUNNING}
            settings = replace(wanted, **fixed)
            if settings.config() != self._session.config:
                self._session.reconfigure(settings.config())
        except (UnechoError, ValueError) as error:
            _log.warning("%s The old settings stay in use.", error)
            return
        if isinstance(self._driver, SoundCard):
            self._driver.choose(settings.input, settings.output)
        self._settings = settings
        waiting = [name for name, value in fixed.items() if getattr(wanted, name) != value]
        _log.info("read the settings again%s", f"; {', '.join(waiting)} will change at the next start" * bool(waiting))
