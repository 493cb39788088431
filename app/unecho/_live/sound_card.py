"""The driver for real devices. At every change it makes a plan, and opens the streams that this calls for."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from unecho._core.errors import UnechoError, sentences
from unecho._live.desktop.memory_file import MemoryFile
from unecho._live.desktop.presence import Presence
from unecho._live.desktop.reconciler import Reconciler
from unecho._live.desktop.rooms import RoomStore, rooms_folder
from unecho._live.driver import Demand, DriverStatus
from unecho._live.engine import Engine
from unecho._live.hosts.device import Device
from unecho._live.hosts.virtual import DESCRIPTIONS, MICROPHONE
from unecho._live.late_monitor import LateMonitor
from unecho._live.plan.choice import choose, leaves_choice_to_system
from unecho._live.plan.plan import Plan
from unecho._live.plan.world import World
from unecho._live.routing.backend import Backend
from unecho._live.routing.connector import Connector
from unecho._live.routing.failures import Failures
from unecho._live.routing.streams import Streams
from unecho._live.routing.wiring import Needs, VirtualEnds
from unecho._live.settings import Settings
from unecho._native import lib

_RETRY_S = 0.5
_MOVE_TIMEOUT_S, _MOVE_POLL_S = 2, 0.1

_log = logging.getLogger(__name__)


class SoundCard:
    """With `memory_path` it serves a desktop: it keeps its memory there, keeps its rooms, lets devices stand in for
    missing ones, and starts even without a microphone.

    With `patient` it starts whatever is missing.
    """

    is_simulation = False

    def __init__(self, settings: Settings, memory_path: Path | None = None, *, patient: bool = False) -> None:
        self.status = DriverStatus()
        self._settings, self._memory_path, self._patient = settings, memory_path, patient
        self._is_service = memory_path is not None
        self._backend: Backend | None = None
        self._presence: Presence | None = None
        self._plan = Plan()
        self._monitor: Device | None = None
        self._planned_for: object = None  # None calls for a new plan
        self._ends, self._needs, self._streams = VirtualEnds(), Needs(), Streams()
        self._engine: Engine | None = None
        self._rooms: RoomStore | None = None
        self._listening = False
        self._apps_to_move: frozenset[str] = frozenset()
        self._request_maintenance: Callable[[], None] = lambda: None
        self._retry_at = 0.0
        self._announced = ""

    @property
    def at_rest(self) -> bool:
        is_watched = bool(self._backend and self._backend.catalog.server)
        return is_watched and self._planned_for is not None and not (self._streams or self._streams.failures.resting)

    @property
    def microphone(self) -> Device | None:
        return self._plan.choice.microphone

    @property
    def cable(self) -> Device | None:
        return self._plan.cable

    def move_apps(self, apps: frozenset[str]) -> None:
        """From real microphones to the virtual one. It waits for that, and raises UnechoError if one stays."""
        self._apps_to_move, deadline = apps, time.monotonic() + _MOVE_TIMEOUT_S
        while apps.intersection(self.status.raw_apps) and time.monotonic() < deadline:
            self._request_maintenance()  # PipeWire 0.3 now and then answers a move without making it
            time.sleep(_MOVE_POLL_S)
        self._apps_to_move = frozenset()
        if stayed := sorted(apps.intersection(self.status.raw_apps)):
            raise UnechoError(
                f'"{stayed[0]}" cannot be moved: it insists on its microphone, or that one is muted. '
                f'Choose "{DESCRIPTIONS[MICROPHONE]}" in its own settings.'
            )

    def change(self, settings: Settings) -> None:
        """Follows other devices, cables and `set_default`. The virtual devices stay, and so do the apps on them."""
        self._settings = settings
        self._request_maintenance()

    def set_listening(self, listening: bool) -> None:
        self._listening = listening
        if self._engine:
            lib.ue_engine_set_listening(self._engine.native, listening)

    def start(self, engine: Engine, demand: Demand, request_maintenance: Callable[[], None]) -> None:
        self._engine, self._request_maintenance = engine, request_maintenance
        self._memory_file = MemoryFile(self._memory_path)
        self._connector = Connector(engine, request_maintenance, patient=self._patient)
        self._late_monitor = LateMonitor(engine)
        self._rooms = RoomStore(engine, rooms_folder()) if self._is_service else None
        self.set_listening(self._listening)
        if self._patient:
            self.maintain(demand)
            return
        backend = self._connect(demand)
        self._refuse_wrong_names(backend)
        self._replan(backend)
        if failure := self._run_streams(backend, demand):
            raise UnechoError(failure)

    def maintain(self, demand: Demand) -> None:
        """The streams go on with the last plan where no new one can be carried out."""
        if time.monotonic() < self._retry_at:
            return
        try:
            if self._backend and self._is_outdated(self._backend):
                self._disconnect()
            backend = self._backend or self._connect(demand)
            if self._needs_plan(backend):
                self._replan(backend)
            self._run_streams(backend, demand)
        except UnechoError as error:
            self._planned_for, self._retry_at = None, time.monotonic() + _RETRY_S
            cause = str(error)
            uncancelled = cause if (self.status.apps or self.status.uncancelled) and not self._streams else ""
            self.status = replace(self.status, state="recovering", message=cause, uncancelled=uncancelled)
            if not self._backend:
                self.status = replace(self.status, cpu_load=0, idle=False, apps=(), offered=False)
        self._announce()

    def stop(self) -> None:
        self._streams.close()
        if self._backend and self._presence:
            with suppress(UnechoError):  # the server has gone
                self._reconciler.leave(self._settings, self._world(self._backend))
        self._disconnect()
        if self._rooms:
            self._rooms.save()
        self.status = replace(self.status, state="stopped", message="", uncancelled="", cpu_load=0, idle=False, apps=())

    def _connect(self, demand: Demand) -> Backend:
        assert self._engine
        settings = self._settings
        has_use = demand.listens or bool(settings.cleaned_output) or not settings.virtual_devices
        backend = self._backend = self._connector.connect(settings, has_use_without_server=has_use)
        if self._is_service and backend.catalog.server:
            self._presence = Presence(backend.catalog, backend.host, self._engine)
        self._reconciler = Reconciler(backend.catalog, self._memory_file, self._presence)
        return backend

    def _disconnect(self) -> None:
        self._streams.close()
        if self._presence:
            self._presence.remove()
        if self._backend:
            self._backend.catalog.close()
            if self._backend.catalog.server:
                self._streams.failures = Failures()
        self._backend = self._presence = self._planned_for = None
        self._ends = VirtualEnds()

    def _is_outdated(self, backend: Backend) -> bool:
        """Connecting anew is also the only way to see other cards in PortAudio."""
        if backend.catalog.server:
            return backend.catalog.is_lost
        if backend.catalog.is_wasapi or not self._connector.is_due():
            return False
        faults, settings = self._plan.choice.faults, self._settings
        is_silent = not (self._streams.has_microphone or (self._streams and self._connector.sees_hardware))
        if self.status.state == "recovering" and is_silent:
            return True
        may_matter = bool(faults or not (settings.input and settings.output and self._streams))
        if may_matter and self._connector.has_hardware_changed():
            return True
        return self._is_service and self._connector.has_server_come()

    def _refuse_wrong_names(self, backend: Backend) -> None:
        """Before any device is made. On a sound server, the service waits for a first microphone."""
        world = self._world(backend)
        may_come = self._presence is not None and leaves_choice_to_system(world.view, self._settings.input)
        for setting, fault in choose(world, self._settings, self._memory_file.memory).faults.items():
            if fault.refusal and not (may_come and setting == "input"):
                raise UnechoError(fault.refusal)

    def _world(self, backend: Backend) -> World:
        view, host, failures = backend.catalog.view, backend.host, self._streams.failures.resting
        world = World(view, self._is_service, host.hears_monitor, failures, uses_cable=host.uses_cable)
        return replace(world, apps_to_move=self._apps_to_move)

    def _needs_plan(self, backend: Backend) -> bool:
        had_faulty_streams = self._streams.close_faulty(backend)
        self._streams.failures.end_rests(in_call=bool(self._ends.apps) and self._streams.has_microphone)
        is_current = self._planned_for == (self._settings, self._streams.failures.resting)
        return backend.has_changed() or had_faulty_streams or bool(self._apps_to_move) or not is_current

    def _replan(self, backend: Backend) -> None:
        settings, before = self._settings, self._plan
        backend.look(settings)
        if self._is_service and not backend.host.hears_monitor:
            self._streams.close_if_moved(backend.catalog.view)
        world = self._world(backend)
        plan = self._plan = self._reconciler.settle(settings, world)
        if (before.choice.microphone, before.reference) != (plan.choice.microphone, plan.reference):
            self._late_monitor.reset()
        if self._rooms and plan.choice.microphone and plan.reference:
            self._rooms.use_devices(plan.choice.microphone.name, plan.reference.name)
        self._ends = self._presence.ends() if self._presence else VirtualEnds(apps=plan.cable_apps)
        self._monitor = backend.catalog.view.monitor_of(plan.reference) if plan.reference else None
        self._planned_for = settings, world.failures

    def _run_streams(self, backend: Backend, demand: Demand) -> str:
        """Returns why one does not run, or ""."""
        assert self._engine
        routes = backend.host.routes(self._needs.wiring(self._plan.choice, self._monitor, self._ends, demand))
        idle = not any(route.microphone for route in routes)
        hears_monitor = backend.host.hears_monitor and not idle
        to_open = (self._streams.failures.to_open(route) for route in routes)
        if hears_monitor and any(route.microphone and route not in self._streams for route in to_open):
            lib.ue_engine_wake(self._engine.native)
        failure = self._streams.follow(backend, routes)
        if failure and self._has_device_gone(backend):  # perhaps as it was opened, which is no fault of that device
            self._replan(backend)
            return self._run_streams(backend, demand)
        if failure:
            self._planned_for = None
        if hears_monitor and not self._listening:
            self._late_monitor.maintain()
        else:
            self._late_monitor.rest()
        self._report(backend, failure, idle=idle)
        if self._rooms:
            self._rooms.maintain(idle=idle)
        return failure

    def _has_device_gone(self, backend: Backend) -> bool:
        """Since the last look."""
        before = {node.device for node in backend.catalog.view.nodes}
        return bool(before - {node.device for node in backend.catalog.look().nodes})

    def _report(self, backend: Backend, failure: str, *, idle: bool) -> None:
        assert self._engine
        plan, streams = self._plan, self._streams
        is_running = plan.choice.is_complete and not failure
        self.status = DriverStatus(
            "running" if is_running else "recovering",
            sentences([failure, *plan.complaints]),
            input=plan.choice.microphone.description if plan.choice.microphone else "",
            output=plan.reference.description if plan.reference else "",
            host=backend.host.name,
            latency_ms=streams.latency_ms + 1000 * self._late_monitor.hold_frames / self._engine.config.sample_rate,
            cpu_load=0 if idle else self._engine.load(),
            lost_blocks=streams.lost_blocks,
            idle=idle and is_running,
            apps=self._ends.apps,
            offered=plan.offered,
            cable=plan.cable.description if plan.cable else "",
            muted=plan.muted,
            real_time=streams.real_time,
            raw_apps=plan.raw_apps,
            uncancelled=sentences([failure if self._ends.apps else "", *plan.uncancelled]),
        )

    def _announce(self) -> None:
        status = self.status
        if status.state == "recovering":
            level, message = logging.WARNING, f"{status.message} Trying again until it works."
        elif status.message:
            level, message = logging.WARNING, status.message
        elif status.idle:
            level, message = logging.INFO, "asleep until the cleaned signal is used"
        else:
            level, message = logging.INFO, f'cancelling the echo of "{status.output}" in "{status.input}"'
        if status.cable and level == logging.INFO:
            message += f'. In the call app, choose the microphone "{status.cable}"'
        if message != self._announced:
            _log.log(level, "%s", message)
        self._announced = message
