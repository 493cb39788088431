"""The window's hold on the service: finding or starting one, and what becomes of it when the window goes."""

import subprocess
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal

from unecho._core.errors import UnechoError
from unecho._daemon.client import ServiceGone, stop_running
from unecho._daemon.launch import launch
from unecho._live.settings import Settings
from unecho._window.runs import ServiceRun

Farewell = Literal["close", "quit", "time is up"]

_EXIT_PATIENCE_S = 5


class ServiceLink:
    """Only the window's worker changes it."""

    def __init__(self) -> None:
        self.run: ServiceRun | None = None
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def connected(self) -> ServiceRun | None:
        run = self.run
        return run if run and run.running else None

    @property
    def is_in_call(self) -> bool:
        """What lies behind a cable cannot be seen, and may be a call."""
        run = self.connected
        return bool(run and (run.snapshot.apps or run.session.settings.cleaned_output))

    def connect(self) -> ServiceRun | None:
        """To a service that is running, if there is one."""
        if not self.connected:
            with suppress(ServiceGone):
                run = ServiceRun()
                run.start()
                if self.run:
                    self.run.stop()
                self.run = run
        return self.connected

    def start(self, settings: Settings, overrides: Iterable[str]) -> ServiceRun:
        self._process = launch(settings, overrides)
        if (run := self.connect()) is None:
            raise ServiceGone
        return run

    def was_told_to_stop(self) -> bool:
        """Whether the service that this window started has ended by `unecho stop`, and not by a fault."""
        process, self._process = self._process, None
        with suppress(subprocess.TimeoutExpired):
            return process is not None and process.wait(_EXIT_PATIENCE_S) == 0
        return False

    def leave(self, farewell: Farewell) -> bool:
        """Returns whether a service stays because of a call."""
        if (run := self.connected) is None:
            return False
        run.refresh()
        is_own = self._process is not None and self._process.poll() is None
        may_end = is_own if farewell == "time is up" else run.session.is_for_window
        stays_for_call = farewell == "close" and self.is_in_call
        run.stop()
        if may_end and not stays_for_call:
            with suppress(UnechoError):  # it hangs, and the window has no better way to end it
                stop_running()
            self.was_told_to_stop()
        return stays_for_call
