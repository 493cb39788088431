"""The driver for real devices. It opens those that are needed, and keeps them open through whatever happens."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from unecho._core.errors import UnechoError
from unecho._live.desktop.presence import Habits, Presence
from unecho._live.desktop.rooms import RoomKeeper, rooms_folder
from unecho._live.driver import Demand, DriverStatus
from unecho._live.engine import Engine
from unecho._live.hosts.host import Wiring
from unecho._live.late_monitor import LateMonitor
from unecho._live.routing.backend import Backend
from unecho._live.routing.choice import Choice, choose
from unecho._live.routing.streams import Streams
from unecho._live.settings import Settings
from unecho._native import lib

_RETRY_S = 0.5
_LINGER_S = 3  # apps close and reopen their streams as a call begins
_MONITOR_UNHEARD = "on the host sounddevice, only what plays to unecho_speaker or a cable is cancelled."

_log = logging.getLogger(__name__)


class _Lingering:
    """A need that lasts a little longer than its cause."""

    def __init__(self) -> None:
        self._until = 0.0

    def __call__(self, needed: object) -> bool:
        now = time.monotonic()
        if needed:
            self._until = now + _LINGER_S
        return now < self._until


class SoundCard:
    """With `memory_path` it serves a desktop: it remembers its apps there, keeps its rooms, and starts even without
    a microphone.

    With `patient` it starts whichever device is missing.
    """

    is_simulation = False

    def __init__(self, settings: Settings, memory_path: Path | None = None, *, patient: bool = False) -> None:
        self._patient = patient
        self.status = DriverStatus()
        self._settings = settings
        self._is_service = memory_path is not None
        self._habits = Habits(memory_path)
        self._backend: Backend | None = None
        self._presence: Presence | None = None
        self._needs_server = False
        self._choice = Choice()
        self._chosen_for: Settings | None = None  # None calls for a new look
        self._apps: tuple[str, ...] = ()
        self._speaker_in_use = False
        self._streams = Streams()
        self._awake, self._playing, self._relaying = _Lingering(), _Lingering(), _Lingering()
        self._engine: Engine | None = None
        self._rooms: RoomKeeper | None = None
        self._listening = False
        self._ask_for_tending: Callable[[], None] = lambda: None
        self._retry_at = 0.0
        self._announced = ""

    @property
    def at_rest(self) -> bool:
        watched = self._backend and self._backend.server
        return not self._streams and self._chosen_for is not None and bool(watched or not self._choice.faults)

    def change(self, settings: Settings) -> None:
        """Follows other devices, cables and `set_default`. The virtual devices stay, and so do the apps on them."""
        self._settings = settings
        self._ask_for_tending()

    def set_listening(self, listening: bool) -> None:
        self._listening = listening
        if self._engine:
            lib.ue_engine_set_listening(self._engine.native, listening)

    def start(self, engine: Engine, demand: Demand, ask_for_tending: Callable[[], None]) -> None:
        self._engine, self._ask_for_tending = engine, ask_for_tending
        self._late_monitor = LateMonitor(engine)
        self._rooms = RoomKeeper(engine, rooms_folder()) if self._is_service else None
        self.set_listening(self._listening)
        backend = self._connect()
        self._needs_server = backend.server is not None
        if self._patient:
            self.tend(demand)
            return
        # A wrong name is refused before any device is made.
        for setting, fault in choose(backend.catalog, self._settings).faults.items():
            may_come = self._is_service and backend.server and setting == "input"
            if not (may_come and backend.catalog.is_default(self._settings.input)):
                raise UnechoError(fault)
        self._follow(backend, demand)

    def tend(self, demand: Demand) -> None:
        if time.monotonic() < self._retry_at:
            return
        try:
            if self._backend and self._backend.is_lost:
                self._disconnect()
            backend = self._backend or self._connect()
            if self._streams.close_faulty(backend):
                self._chosen_for = None
            self._follow(backend, demand)
            self._announce()
        except UnechoError as error:
            self._streams.close()
            self._chosen_for, self._retry_at = None, time.monotonic() + _RETRY_S
            self.status = replace(self.status, state="recovering", message=str(error), cpu_load=0)
            self._announce()

    def stop(self) -> None:
        self._disconnect()
        if self._rooms:
            self._rooms.save()
        self.status = replace(self.status, state="stopped", message="", cpu_load=0, idle=False, apps=())

    def _connect(self) -> Backend:
        assert self._engine
        self._backend = Backend(self._engine, self._settings, self._ask_for_tending, needs_server=self._needs_server)
        if self._backend.server and self._settings.virtual_devices:
            self._presence = Presence(self._backend, self._engine, self._habits)
        return self._backend

    def _disconnect(self) -> None:
        self._streams.close()
        if self._presence:
            self._presence.remove()
        if self._backend:
            self._backend.close()
        self._backend = self._presence = self._chosen_for = None
        self._apps = ()

    def _follow(self, backend: Backend, demand: Demand) -> None:
        assert self._engine
        if backend.has_changed() or self._chosen_for is not self._settings:
            self._look(backend)
        wiring = self._wiring(demand)
        routes = backend.host.routes(wiring) if wiring else []
        hears_monitor = backend.host.hears_monitor and any(route.microphone for route in routes)
        if hears_monitor and any(route.microphone and route not in self._streams for route in routes):
            lib.ue_engine_wake(self._engine.native)
        self._streams.follow(backend, routes)
        if hears_monitor and not self._listening:
            self._late_monitor.tend()
        else:
            self._late_monitor.rest()
        idle = not any(route.microphone for route in routes)
        self._report(backend, idle=idle)
        if self._rooms:
            self._rooms.tend(idle=idle)

    def _look(self, backend: Backend) -> None:
        settings = self._settings
        if self._choice.faults and not backend.server:
            self._streams.close()  # PortAudio sees no new device while a stream is open
        backend.catalog.look()
        if self._is_service and not backend.host.hears_monitor:
            self._streams.close_if_moved(backend.catalog.view)
        before, self._choice = self._choice, choose(backend.catalog, settings)
        if (before.microphone, before.loudspeaker) != (self._choice.microphone, self._choice.loudspeaker):
            self._late_monitor.reset()
        if self._rooms and self._choice.microphone and self._choice.loudspeaker:
            self._rooms.use_devices(self._choice.microphone.name, self._choice.loudspeaker.name)
        if self._presence:
            self._presence.follow(self._choice, as_default=settings.set_default)
            self._apps, self._speaker_in_use = tuple(self._presence.apps("input")), bool(self._presence.apps("output"))
        if self._choice.faults and not backend.server:
            raise UnechoError(next(iter(self._choice.faults.values())))
        self._chosen_for = settings

    def _wiring(self, demand: Demand) -> Wiring | None:
        choice, presence = self._choice, self._presence
        awake = self._awake(demand.listens or self._apps or choice.cleaned) and choice.microphone is not None
        plays, relays = self._playing(demand.plays), self._relaying(self._speaker_in_use or awake)
        if choice.loudspeaker is None:
            return None
        far_ends = [presence.far_end if presence and relays else None, choice.far_end]
        cleaned = [presence.cleaned if presence else None, choice.cleaned] if awake else []
        microphone = choice.microphone if awake else None
        return Wiring(
            microphone, choice.monitor, choice.loudspeaker, plays, [*filter(None, far_ends)], [*filter(None, cleaned)]
        )

    def _report(self, backend: Backend, *, idle: bool) -> None:
        assert self._engine
        choice, streams = self._choice, self._streams
        unheard = choice.far_end_is_monitor and not backend.host.hears_monitor
        microphone = choice.microphone and backend.catalog.view.node("input", choice.microphone.name)
        self.status = DriverStatus(
            "recovering" if choice.faults else "running",
            next(iter(choice.faults.values()), _MONITOR_UNHEARD if unheard else ""),
            input=choice.microphone.description if choice.microphone else "",
            output=choice.loudspeaker.description if choice.loudspeaker else "",
            host=backend.host.name,
            latency_ms=streams.latency_ms + 1000 * self._late_monitor.hold_frames / self._engine.config.sample_rate,
            cpu_load=0 if idle else self._engine.load(),
            lost_blocks=streams.lost_blocks,
            idle=idle and not choice.faults,
            apps=self._apps,
            offered=self._presence is not None,
            muted=bool(microphone and microphone.level.muted),
            real_time=streams.real_time,
        )

    def _announce(self) -> None:
        status = self.status
        if status.state == "recovering":
            level, news = logging.WARNING, f"{status.message} Trying again until it works."
        elif status.idle:
            level, news = logging.INFO, "asleep until the cleaned signal is used"
        else:
            level, news = logging.INFO, f'cancelling the echo of "{status.output}" in "{status.input}"'
        if news != self._announced:
            _log.log(level, "%s", news)
        self._announced = news
