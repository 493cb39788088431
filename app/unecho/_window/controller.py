"""What the window's controls do. Each request returns at once, and `changed` follows when it is done."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from PySide6.QtCore import QObject, Signal

from unecho._core.errors import UnechoError
from unecho._daemon.remote import RemoteSession
from unecho._daemon.setup import installation, login
from unecho._daemon.setup.entries import MENU
from unecho._files.pair import Pair, open_pair
from unecho._live.hosts.device import KINDS, Kind
from unecho._live.options import RunOptions
from unecho._live.overload import fallback_for
from unecho._live.session import Session
from unecho._live.settings import Settings, save_settings
from unecho._room import Scene
from unecho._window.device_watcher import DeviceList, DeviceWatcher
from unecho._window.runs import OwnRun, RecordingsRun, RoomRun, Run, ServiceRun, Visibility
from unecho._window.service_link import ExitReason, ServiceLink
from unecho._window.worker import Worker, explain

SOURCES = {"devices": "Devices", "room": "Loopback", "recordings": "Recordings"}

_Arguments = ParamSpec("_Arguments")


def _request(
    method: Callable[Concatenate["Controller", _Arguments], None],
) -> Callable[Concatenate["Controller", _Arguments], None]:
    """The method runs on the worker, which is therefore the only thread that changes the controller."""

    @wraps(method)
    def queue(controller: "Controller", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> None:
        def work() -> None:
            try:
                method(controller, *arguments, **keywords)
            finally:
                if run := controller.run:
                    run.refresh()

        controller.worker.do(work)

    return queue


class Controller(QObject):
    """The simulated room and the recordings run in this process, and leave the service alone."""

    changed = Signal()
    noticed = Signal(str)
    service_stopped = Signal()

    def __init__(self, parent: QObject, settings: Settings, options: RunOptions) -> None:
        super().__init__(parent)
        self.settings = settings
        self.source = "room" if options.loopback else "devices"
        self.scene = Scene(far_end=options.play or Scene.far_end)
        self.pair: Pair | None = None
        self.devices: DeviceList | None = None
        """None until they are known."""
        self.link = ServiceLink()
        self.run: Run | None = None
        """The last one stays after its end, and so do its plots."""
        self.failure = ""
        """Why the last start failed."""
        self.starting = False
        self._options = options
        self._record_at_start = options.record
        self._unsent = set(options.overrides)  # the settings that a running service has not been told
        self._visibility: Visibility = "hidden"
        self._own_bypass = self._own_listening = self._closing = False
        self.worker = Worker(self)
        self.worker.failed.connect(self.noticed)
        self.worker.finished.connect(self.changed)
        self._watcher = DeviceWatcher(self._set_devices)
        self._watcher.start()

    @property
    def running(self) -> bool:
        return bool((run := self.run) and run.running)

    @property
    def session(self) -> Session | RemoteSession | None:
        run = self.run
        return run.session if run and run.running else None

    @property
    def is_bypassed(self) -> bool:
        return bool((run := self.run) and run.snapshot.bypass)

    @property
    def is_cancelling(self) -> bool:
        """What Start and Stop switch."""
        return self.starting or (self.running and not (self.source == "devices" and self.is_bypassed))

    @property
    def is_always_on(self) -> bool:
        return login.is_always_on(self.settings)

    @property
    def lacks_microphone(self) -> bool:
        return bool((devices := self.devices) and "input" not in devices.defaults)

    @property
    def missing_devices(self) -> list[Kind]:
        """Of the microphone and the loudspeaker, those that the settings name in vain."""
        devices, names = self.devices, {kind: getattr(self.settings, kind) for kind in KINDS}
        return [kind for kind, name in names.items() if name and devices and not devices.find(kind, name)]

    def rescan_devices(self) -> None:
        self._watcher.rescan()

    def close(self, reason: ExitReason = "quit") -> bool:
        """Returns whether the service stays for a call."""
        self._closing = True
        self._watcher.stop()
        self.worker.close()
        self._stop_own_run()
        return self.link.leave(reason)

    @_request
    def start(self, source: str | None = None) -> None:
        self.source = source or self.source
        self._restart()

    @_request
    def open_recordings(self, mic: Path, ref: Path) -> None:
        def survey() -> None:
            self.pair = None
            self.pair = open_pair(mic, None if ref == mic else ref, lambda _: self._abort_if_closing())

        self.source = "recordings"
        self._restart(survey)

    @_request
    def seek(self, position_s: float) -> None:
        if isinstance(self.run, RecordingsRun) and self.running:
            self.run.seek(position_s)
        elif self.source == "recordings":
            self._restart(start_s=position_s)

    @_request
    def set_cancelling(self, on: bool) -> None:
        """Start and Stop. On the devices, Stop lets the sound through, since apps would lose devices that went."""
        if self.source == "devices" and (session := self.session):
            session.set_bypass(not on)
        elif on:
            self._restart()
        else:
            self._stop_own_run()

    @_request
    def set_visibility(self, visibility: Visibility) -> None:
        self._visibility = visibility
        self._update_visibility()

    @_request
    def poll_service(self) -> None:
        """After one has gone, or where none was needed."""
        if self.link.connected:
            return
        if self.link.was_told_to_stop():
            self.service_stopped.emit()
        with suppress(UnechoError):  # Start says what is wrong with it
            if self.link.finds_service() and self.source == "devices":
                self._restart()

    @_request
    def reread_settings(self) -> None:
        if self.source == "devices" and (service := self.link.connected):
            with suppress(UnechoError):  # the next snapshot says what is wrong
                service.session.read_settings()
                self.settings = replace(service.session.settings, theme=self.settings.theme)

    @_request
    def set_always_on(self, on: bool) -> None:
        remarks = installation.switch_on() if on else installation.switch_off(for_window=True)
        self.settings = replace(self.settings, set_default=on, virtual_devices=on or self.settings.virtual_devices)
        if service := self.link.connected:
            service.session.read_settings()
            if on:
                service.session.set_bypass(False)
        if remarks:
            self.noticed.emit(" ".join(remarks))

    @_request
    def move_raw_apps(self) -> None:
        if service := self.link.connected:
            service.session.move_apps(service.snapshot.raw_apps)

    @_request
    def unmute(self) -> None:
        if service := self.link.connected:
            service.session.unmute()

    @_request
    def turn_down(self) -> None:
        if service := self.link.connected:
            service.session.turn_down()

    def forget_missing_devices(self) -> None:
        self.change_settings(**dict.fromkeys(self.missing_devices, ""))

    def use_fallback(self) -> None:
        """Settles for what runs in the place of an algorithm that is too slow."""
        config = fallback_for(self.settings.config())
        self.change_settings(algorithm=config.algorithm, parameters={}, tail_ms=config.tail_ms)

    @_request
    def change_settings(self, /, **changes: Any) -> None:
        self._apply(changes)
        save_settings(**changes)

    @_request
    def override_settings(self, /, **changes: Any) -> None:
        """For this run only."""
        self._apply(changes)

    @_request
    def change_scene(self, field: str, value: Any) -> None:
        changes = {field: value}
        if self.run and self.run.room and self.running:
            self.run.room.change(**changes)
        self.scene = replace(self.scene, **changes)

    @_request
    def set_bypass(self, bypass: bool, *, of_service: bool = False) -> None:
        if run := self.link.connected if of_service else self.run if self.running else None:
            run.session.set_bypass(bypass)
            run.refresh()
        if not of_service and self.source != "devices":
            self._own_bypass = bypass

    @_request
    def set_listening(self, listening: bool) -> None:
        self._own_listening = False
        if session := self.session:
            session.set_listening(listening)
            self._own_listening = listening and self.source != "devices"

    @_request
    def record(self, folder: Path | None) -> None:
        """None ends the recording."""
        if session := self.session:
            session.stop_recording()
            if folder:
                session.start_recording(folder)

    @_request
    def set_login(self, installed: bool) -> None:
        login.set_installed(installed)

    @_request
    def set_menu(self, installed: bool) -> None:
        MENU.set_installed(installed)

    @_request
    def save(self, write: Callable[[], Path]) -> None:
        self.noticed.emit(f'Saved "{write()}".')

    @_request
    def _set_devices(self, devices: DeviceList) -> None:
        self.devices = devices

    def _apply(self, changes: dict[str, Any]) -> None:
        old, settings, run = self.settings, replace(self.settings, **changes), self.run
        if isinstance(run, ServiceRun) and run.running:
            run.session.change(**changes)
        else:
            self._unsent.update(changes)
        if isinstance(run, OwnRun) and run.running:
            run.reconfigure(settings)
        self.settings = settings
        if isinstance(run, RoomRun) and run.running and settings.rate != old.rate:
            self._restart()

    def _restart(self, prepare: Callable[[], None] = lambda: None, start_s: float = 0) -> None:
        self.starting, self.failure = True, ""
        self.changed.emit()
        try:
            self._stop_own_run()
            if service := self.link.connected:
                service.session.set_listening(False)  # its switch is about to leave the view
            self.run = None
            prepare()
            self.run = self._join_service() if self.source == "devices" else self._start_own_run(start_s)
            folder, self._record_at_start = self._record_at_start, None
            if folder:
                self.run.session.start_recording(folder)
        except Exception as error:
            self.failure = explain(error)
        finally:
            self.starting = False
            self._update_visibility()
        if isinstance(self.run, OwnRun) and self._own_listening:
            self.run.session.set_listening(True)

    def _join_service(self) -> ServiceRun:
        changes = {name: getattr(self.settings, name) for name in self._unsent}
        # A device that a flag names has to be there, as for the daemon.
        waits = self._options.waits_for_devices or not {"input", "output"}.intersection(self._options.overrides)
        run = self.link.join(self.settings, changes, waits_for_devices=waits)
        self._unsent.clear()
        self.settings = replace(run.session.settings, theme=self.settings.theme)
        if self._options.play:
            run.session.stop_playing()
            run.session.play_file(self._options.play)
        return run

    def _start_own_run(self, start_s: float) -> OwnRun:
        run: OwnRun
        if self.source == "room":
            run = RoomRun(self.settings, self.scene)
        elif self.pair:
            run = RecordingsRun(self.settings, self.pair, start_s)
        else:
            raise UnechoError("no recordings are open. Open some.")
        run.session.set_bypass(self._own_bypass)
        run.start()
        return run

    def _stop_own_run(self) -> None:
        if isinstance(self.run, OwnRun):
            self.run.stop()

    def _update_visibility(self) -> None:
        """The service may sleep unless its plots are in view."""
        for run in {self.run, self.link.connected} - {None}:
            assert run
            visibility = "meters" if self._options.json and self._visibility == "hidden" else self._visibility
            run.set_visibility(visibility if run is self.run else "hidden")

    def _abort_if_closing(self) -> None:
        if self._closing:
            raise UnechoError("the window was closed while the recordings were read.")
