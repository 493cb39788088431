"""What the window's controls do. Each request returns at once, and `changed` follows when it is done."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from PySide6.QtCore import QObject, Signal

from unecho._core.errors import UnechoError
from unecho._daemon.control import running_snapshot, stop_running
from unecho._live.catalog import list_devices
from unecho._live.hosts.device import Device
from unecho._live.options import RunOptions
from unecho._live.session import Session
from unecho._live.settings import FIXED_WHILE_RUNNING, Settings, save_settings
from unecho._room import Scene
from unecho._window.runs import DaemonRun, DeviceRun, OwnRun, RecordingsRun, RoomRun, Run
from unecho._window.worker import Worker, explain

SOURCES = {"devices": "Devices", "room": "Loopback", "recordings": "Recordings"}

_Arguments = ParamSpec("_Arguments")


def _request(
    method: Callable[Concatenate["Controller", _Arguments], None],
) -> Callable[Concatenate["Controller", _Arguments], None]:
    """The method runs on the worker, which is therefore the only thread that changes the controller."""

    @wraps(method)
    def queue(controller: "Controller", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> None:
        controller.worker.do(lambda: method(controller, *arguments, **keywords))

    return queue


class Controller(QObject):
    changed = Signal()
    noticed = Signal(str)
    quit_asked = Signal()

    def __init__(self, settings: Settings, options: RunOptions) -> None:
        super().__init__()
        self.settings = settings
        self.source = "room" if options.loopback else "devices"
        self.scene = Scene(far_end=options.play or Scene.far_end)
        self.recordings: tuple[Path, Path] | None = None
        self.devices: list[Device] = []
        self.run: Run | None = None
        """The last one stays after its end, and so do its plots."""
        self.failure = ""
        """Why the last start failed."""
        self.starting = self.bypass = self.listening = False
        self._play, self._record_at_start = options.play, options.record
        self.worker = Worker()
        self.worker.failed.connect(self.noticed)
        self.worker.finished.connect(self.changed)

    @property
    def running(self) -> bool:
        return bool((run := self.run) and run.running)

    @property
    def watching(self) -> bool:
        """Whether the run is another unecho's, which the controls cannot change."""
        return isinstance(self.run, DaemonRun) and self.running

    @property
    def session(self) -> Session | None:
        run = self.run
        return run.session if isinstance(run, OwnRun) and run.running else None

    def close(self) -> None:
        self.stop()
        self.worker.close()

    @_request
    def start(self, source: str | None = None, recordings: tuple[Path, Path] | None = None) -> None:
        if source not in (None, self.source):
            self.listening = False  # harmless in a simulation, it can howl on a real loudspeaker
        self.source, self.recordings = source or self.source, recordings or self.recordings
        self._restart()

    @_request
    def stop(self) -> None:
        if self.run:
            self.run.stop()

    @_request
    def take_over(self) -> None:
        stop_running()
        self._restart()

    @_request
    def find_devices(self) -> None:
        with suppress(UnechoError):  # starting on the devices says why there are none
            self.devices = list_devices()

    @_request
    def change_settings(self, /, **changes: Any) -> None:
        settings = replace(self.settings, **changes)
        if isinstance(self.run, OwnRun) and self.running:
            self.run.reconfigure(settings)
        old, self.settings = self.settings, settings
        if self.session and any(getattr(settings, name) != getattr(old, name) for name in self._fixed_settings()):
            self._restart()
        save_settings(**changes)

    @_request
    def change_scene(self, field: str, value: Any) -> None:
        changes = {field: value}
        if self.run and self.run.room and self.running:
            self.run.room.change(**changes)
        self.scene = replace(self.scene, **changes)

    @_request
    def set_bypass(self, bypass: bool) -> None:
        self.bypass = bypass
        if session := self.session:
            session.bypass = bypass

    @_request
    def set_listening(self, listening: bool) -> None:
        self._listen(listening)

    @_request
    def record(self, folder: Path | None) -> None:
        """None ends the recording."""
        if session := self.session:
            session.stop_recording()
            if folder:
                session.start_recording(folder)

    @_request
    def save(self, write: Callable[[], Path]) -> None:
        self.noticed.emit(f'Saved "{write()}".')

    def _fixed_settings(self) -> tuple[str, ...]:
        """Those that only a new run can follow."""
        return FIXED_WHILE_RUNNING if self.source == "devices" else ("rate", "output")

    def _restart(self) -> None:
        self.starting, self.failure = True, ""
        self.changed.emit()
        try:
            self._replace_run()
        except Exception as error:
            self.failure = explain(error)
        finally:
            self.starting = False
        self._listen(self.listening)

    def _replace_run(self) -> None:
        if self.run:
            self.run.stop()
        self.run = None
        run = self._make_run()
        try:
            if isinstance(run, OwnRun):
                self._prepare(run.session)
            run.start()
        except BaseException:
            run.stop()
            raise
        self.run = run

    def _make_run(self) -> Run:
        if self.source == "room":
            return RoomRun(self.settings, self.scene)
        if self.source == "recordings" and self.recordings:
            return RecordingsRun(self.settings, *self.recordings)
        if snapshot := running_snapshot():
            return DaemonRun(snapshot)
        return DeviceRun(self.settings, self.quit_asked.emit)

    def _prepare(self, session: Session) -> None:
        session.bypass = self.bypass
        if self._play and self.source == "devices":
            session.play_file(self._play)
        folder, self._record_at_start = self._record_at_start, None
        if folder:
            session.start_recording(folder)

    def _listen(self, listening: bool) -> None:
        self.listening = False
        if session := self.session:
            session.set_listening(listening)
        self.listening = listening
