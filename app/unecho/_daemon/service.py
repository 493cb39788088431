"""A session that follows changes of its settings without taking an app off its devices."""

import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from unecho._core.errors import UnechoError
from unecho._daemon.pipe import STANDARD_OUTPUT
from unecho._live.driver import Driver, DriverStatus
from unecho._live.options import RunOptions
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.simulation import Simulation
from unecho._live.sound_card import SoundCard

NEED_NEW_DEVICES = ("rate", "host", "virtual_devices")
"""These wait until nothing records."""


class Service:
    """Any thread may call it. `on_change` is called when its session ends, or its settings or status change."""

    session: Session
    _driver: Driver
    _in_force: Settings

    def __init__(
        self, settings: Settings, options: RunOptions, memory_path: Path, on_change: Callable[[], None]
    ) -> None:
        self.settings = settings
        """The requested settings, including those that wait for the end of a call."""
        self.options = options
        self.is_piping = settings.cleaned_output == STANDARD_OUTPUT
        self._memory_path, self._on_change = memory_path, on_change
        self._lock = threading.RLock()
        self._watchers: dict[object, Callable[[], None]] = {}
        self._keepers: set[object] = set()
        self._prepare(settings, patient=options.waits_for_devices)

    @property
    def should_restart(self) -> bool:
        """Whether to restart after a crash. Never for a run with a task of its own, such as a recording."""
        options = self.options
        has_task = self.is_piping or options.json or options.duration_s or options.record or options.play
        return not has_task and bool(options.unattended or options.for_window or self._keepers)

    @property
    def waiting(self) -> list[str]:
        return [name for name in NEED_NEW_DEVICES if getattr(self.settings, name) != getattr(self._in_force, name)]

    @property
    def driver_status(self) -> DriverStatus:
        return self._driver.status

    @property
    def sound_card(self) -> SoundCard:
        if not isinstance(driver := self._driver, SoundCard):
            raise UnechoError("a simulated room has no devices or apps.")
        return driver

    @property
    def has_ended(self) -> bool:
        with self._lock:
            return self.session.ended

    def stop(self) -> None:
        with self._lock:
            self.session.stop()

    def change(self, settings: Settings) -> None:
        """Raises UnechoError or ValueError, with nothing changed."""
        if (settings.cleaned_output == STANDARD_OUTPUT) != self.is_piping:
            raise UnechoError("the cleaned signal on standard output cannot begin or end while unecho runs.")
        with self._lock:
            in_force = replace(settings, **{name: getattr(self._in_force, name) for name in NEED_NEW_DEVICES})
            self.session.reconfigure(in_force.config())
            if isinstance(self._driver, SoundCard):
                self._driver.change(self._for_card(in_force))
            self.settings, self._in_force = settings, in_force
            self.apply_waiting()
        self._on_change()

    def apply_waiting(self) -> None:
        """Applies deferred settings if nothing records. If they fail, the old ones stay and it raises UnechoError."""
        with self._lock:
            if not self.waiting or self.session.ended or self.is_piping:
                return
            before = self.session.snapshot()
            if before.apps or before.recording:
                return
            old_settings = self._in_force
            self.session.stop()
            try:
                self._restart(self.settings, bypass=before.bypass, patient=bool(before.message))
            except (UnechoError, ValueError):
                self.settings = old_settings
                self._restart(old_settings, bypass=before.bypass, patient=True)
                raise

    def set_watching(self, watcher: object, watching: bool) -> None:
        """A watcher keeps the microphone awake."""
        with self._lock:
            if release := self._watchers.pop(watcher, None):
                release()
            if watching:
                self._watchers[watcher] = self.session.keep_awake()

    def set_kept(self, keeper: object, kept: bool) -> None:
        (self._keepers.add if kept else self._keepers.discard)(keeper)
        self._on_change()

    def set_staying(self, stays: bool) -> None:
        self.options = replace(self.options, for_window=not stays, unattended=stays, waits_for_devices=True)
        self._on_change()

    def _restart(self, settings: Settings, *, bypass: bool, patient: bool) -> None:
        self._prepare(settings, patient=patient)
        self.session.set_bypass(bypass)
        self._watchers = {watcher: self.session.keep_awake() for watcher in self._watchers}
        self.session.start()

    def _prepare(self, settings: Settings, *, patient: bool) -> None:
        self._in_force = settings
        self._driver = self._make_driver(settings, patient=patient)
        self.session = Session(settings.config(), self._driver)
        self.session.on_change = self._on_change
        if self.options.play and not self.options.loopback:
            self.session.play_file(self.options.play)

    def _make_driver(self, settings: Settings, *, patient: bool) -> Driver:
        if not self.options.loopback:
            return SoundCard(self._for_card(settings), self._memory_path, patient=patient)
        from unecho._room import Scene, SimulatedRoom

        return Simulation(SimulatedRoom(settings.rate, Scene(far_end=self.options.play or "speech")).read)

    def _for_card(self, settings: Settings) -> Settings:
        if not self.is_piping:
            return settings
        wants_devices = settings.virtual_devices and sys.platform != "win32"  # there it would be told to get a cable
        return replace(settings, cleaned_output="", virtual_devices=wants_devices)
