"""`unecho --headless`: runs the service in the foreground until it is told to stop."""

import json
import logging
import math
import queue
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.build_id import is_own_build, own_build
from unecho._daemon.client import service_status
from unecho._daemon.console import on_console_close
from unecho._daemon.control import AlreadyRunning, Instance
from unecho._daemon.guardian import Crash, Guardian
from unecho._daemon.notifier import Notifier
from unecho._daemon.pipe import STANDARD_OUTPUT, Pipe
from unecho._daemon.recent_log import RECENT_LOG
from unecho._daemon.report import describe
from unecho._daemon.requests import Requests
from unecho._daemon.service import Service
from unecho._daemon.upgrade import retire
from unecho._live.driver import NOTICES
from unecho._live.hosts.stream import BLOCK_S
from unecho._live.options import RunOptions
from unecho._live.settings import Settings, load_settings, load_usable_settings

_REPORT_EVERY_S = 1
_WAITING_POLL_S = 0.5
# Windows does not break off a wait for Ctrl-C, nor does any system for a signal that another thread has caught.
_LONGEST_SLEEP_S = 0.5 if sys.platform == "win32" else 2
_FIRST_BLOCK_TIMEOUT_S = 3
_CLAIM_TIMEOUT_S, _CLAIM_POLL_S = 10, 0.05

_log = logging.getLogger(__name__)


def stored_settings(*, lenient: bool) -> Callable[[], Settings]:
    """With `lenient`, the first reading passes over what is broken. A later one changes nothing unless all is well."""

    def read() -> Settings:
        nonlocal lenient
        if not lenient:
            return load_settings()
        lenient, (settings, faults) = False, load_usable_settings()
        if faults:
            NOTICES.warning("%s Until then unecho runs on the rest of it.", faults[0])
        return settings

    return read


class Daemon:
    """`crashes` counts those that have led to this run, one soon after the other."""

    def __init__(self, read_settings: Callable[[], Settings], options: RunOptions, crashes: int = 0) -> None:
        self._read_settings, self._options, self._crashes = read_settings, options, crashes
        self._address = Address.of(loopback=options.loopback)
        # A signal handler may use this queue, where a lock's holder could be the very code that it has interrupted.
        self._wake_ups: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._stop_asked = self._reload_asked = False
        self._guardian: Guardian | None = None
        if not options.loopback:
            own_build()  # before an upgrade changes the files
        self._notifier = Notifier(at_login=options.unattended and not crashes)

    def run(self) -> int:
        with ExitStack() as cleanup:
            logging.getLogger("unecho").addHandler(RECENT_LOG)
            cleanup.callback(logging.getLogger("unecho").removeHandler, RECENT_LOG)
            cleanup.enter_context(self._notifier)
            service = self._service = self._make_service()
            self._handle_signals(cleanup)
            instance = self._claim_instance(cleanup)
            if not self._options.loopback:
                self._guardian = cleanup.enter_context(Guardian(self._address, self._crashes))
                self._guardian.update(service)
            self._start(cleanup)
            if instance:
                instance.serve(partial(Requests, service, self._ask_to_stop))
            self._await_first_block()
            self._watch()
            last = service.session.snapshot()
            if service.has_ended:
                raise Crash(last.message or "the audio has stopped.")
        if not self._options.json:
            print(describe(last.as_json()), file=sys.stderr if service.is_piping else sys.stdout)
        return 0

    def _make_service(self) -> Service:
        settings, options = self._read_settings(), self._options
        if settings.cleaned_output == STANDARD_OUTPUT and options.json:
            raise UnechoError('the cleaned signal and --json cannot share standard output. Use "unecho status --json".')
        on_change = partial(self._wake_ups.put, None)
        try:
            return Service(settings, options, self._address.memory_path, on_change)
        except (UnechoError, ValueError) as error:
            if not (options.unattended and settings.parameters):
                raise
            NOTICES.warning("%s The algorithm runs without its parameters.", error)  # one may name a room's file
            return Service(replace(settings, parameters={}), options, self._address.memory_path, on_change)

    def _handle_signals(self, cleanup: ExitStack) -> None:
        cleanup.enter_context(on_console_close(self._ask_to_stop))
        handlers = dict.fromkeys(("SIGTERM", "SIGINT", "SIGBREAK"), self._ask_to_stop) | {"SIGHUP": self._ask_to_reload}
        for name, handler in handlers.items():
            if number := getattr(signal, name, None):
                cleanup.callback(signal.signal, number, signal.signal(number, handler))

    def _ask_to_stop(self, *_: object) -> None:
        self._stop_asked = True
        self._wake_ups.put(None)

    def _ask_to_reload(self, *_: object) -> None:
        self._reload_asked = True
        self._wake_ups.put(None)

    def _claim_instance(self, cleanup: ExitStack) -> Instance | None:
        """Takes the instance's lock. It waits for a holder that does not answer, which is ending or cleaning up."""
        deadline = time.monotonic() + _CLAIM_TIMEOUT_S
        while True:
            try:
                return cleanup.enter_context(Instance(self._address))
            except AlreadyRunning:
                if self._options.loopback:  # simulations do not get in each other's way
                    return None
                status = service_status()
                if time.monotonic() > deadline or (status and is_own_build(status)):
                    raise
            if status:
                retire(status)
            time.sleep(_CLAIM_POLL_S)

    def _start(self, cleanup: ExitStack) -> None:
        service, options = self._service, self._options
        if service.is_piping:
            cleanup.callback(Pipe(service.session, self._ask_to_stop).drain)
        service.set_watching(self, options.json)
        cleanup.callback(service.stop)
        service.session.start()
        if options.record:
            service.session.start_recording(options.record)

    def _await_first_block(self) -> None:
        """The duration counts from there, as devices take a moment to wake."""
        session, deadline = self._service.session, time.monotonic() + _FIRST_BLOCK_TIMEOUT_S
        while not (session.time_s or self._stop_asked) and time.monotonic() < deadline:
            status = session.snapshot()
            if status.state != "running" or (status.idle and not status.recording):
                return
            time.sleep(BLOCK_S)

    def _watch(self) -> None:
        service, started = self._service, time.monotonic()
        end = started + (self._options.duration_s or math.inf)
        report_at = started + _REPORT_EVERY_S if self._options.json else math.inf
        while not (self._stop_asked or service.has_ended) and (now := time.monotonic()) < end:
            if self._guardian:
                if not self._address.lock_path.exists():  # the user has logged out, and nothing can reach it any more
                    return
                self._guardian.update(service)
                self._notifier.follow(service.driver_status)
            timeout_s = _WAITING_POLL_S if service.waiting or self._notifier.is_pending else _LONGEST_SLEEP_S
            with suppress(queue.Empty):
                self._wake_ups.get(timeout=max(0, min(now + timeout_s, report_at, end) - now))
            try:
                self._reload_if_asked()
                service.apply_waiting()
            except (UnechoError, ValueError) as error:
                _log.warning("%s The old settings stay in use.", error)
            if (late_s := time.monotonic() - report_at) >= 0:
                report_at += _REPORT_EVERY_S * (1 + late_s // _REPORT_EVERY_S)
                print(json.dumps(service.session.snapshot().as_json() | {"waiting": service.waiting}), flush=True)

    def _reload_if_asked(self) -> None:
        if not self._reload_asked:
            return
        self._reload_asked = False
        self._service.change(self._read_settings())
        waiting = ", ".join(self._service.waiting)
        _log.info("read the settings again%s", f"; {waiting} will change once nothing records" * bool(waiting))
