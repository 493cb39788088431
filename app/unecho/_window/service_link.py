"""The window's hold on the service: finding or starting one, and what becomes of it when the window goes."""

import subprocess
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.build_id import installed_build, own_build
from unecho._daemon.client import Client, ServiceGone, stop_running
from unecho._daemon.launch import launch
from unecho._daemon.setup import login
from unecho._daemon.upgrade import OtherBuild, is_in_call, retire
from unecho._live.settings import Settings, known_settings
from unecho._window.runs import ServiceRun

ExitReason = Literal["close", "quit", "time is up"]

_EXIT_TIMEOUT_S = 5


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
        if not (run := self.connected):
            return False
        has_unseen_users = run.session.settings.cleaned_output or (run.snapshot.cable and not run.snapshot.offered)
        return bool(run.snapshot.apps or has_unseen_users)

    def finds_service(self) -> bool:
        """One that `join` can use now."""
        try:
            return self._connect() is not None
        except OtherBuild as error:
            return not is_in_call(error.status) and own_build() == installed_build()

    def join(self, settings: Settings, changes: Mapping[str, Any], *, waits_for_devices: bool) -> ServiceRun:
        """A service that is running is told the changes. Otherwise one is started."""
        for_window = True
        try:
            if run := self._connect():
                run.session.change(**changes)
                return run
        except OtherBuild as error:  # its successor takes its settings and its place
            with Client(Address.of(loopback=False)) as client:
                answer = client.ask("settings").values if "idle" in error.status else {}
            settings = replace(known_settings(answer["settings"]), **changes) if answer else settings
            for_window = answer.get("for_window", False)
            retire(error.status)
        self._process = launch(settings, for_window=for_window, waits_for_devices=waits_for_devices)
        if (run := self._connect()) is None:
            raise ServiceGone
        return run

    def was_told_to_stop(self) -> bool:
        """Whether the service that this window started has ended by `unecho stop`, and not by a fault."""
        if self._process is None:
            return False
        self._process.poll()
        if was_stopped := not Address.of(loopback=False).marker_path.exists():
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_TIMEOUT_S)
            self._process = None
        return was_stopped

    def leave(self, reason: ExitReason) -> bool:
        """Returns whether a service stays because of a call."""
        if (run := self.connected) is None:
            return False
        run.refresh()
        with suppress(UnechoError):
            run.session.read_settings()
        is_always_on = login.is_always_on(run.session.settings)
        may_end = run.session.is_for_window and not is_always_on
        if reason == "time is up":
            may_end = run.session.is_for_window and self._process is not None
        stays_for_call = reason == "close" and self.is_in_call and not is_always_on
        run.stop()
        if may_end and not stays_for_call:
            with suppress(UnechoError):  # it hangs, and the window has no better way to end it
                stop_running()
            self.was_told_to_stop()
        return stays_for_call

    def _connect(self) -> ServiceRun | None:
        if not self.connected:
            with suppress(ServiceGone):
                run = ServiceRun()
                run.start()
                if self.run:
                    self.run.stop()
                self.run = run
        return self.connected
