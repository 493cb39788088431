"""Finds the machine's sound system, and notices when it has to be found anew."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing

from unecho._core.errors import UnechoError
from unecho._live.hosts.portaudio import hardware
from unecho._live.hosts.pulse.sound_server import server_gone
from unecho._live.hosts.stream import Engine
from unecho._live.routing.backend import Backend
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import Settings

_POLL_EVERY_S = 1


class Connector:
    """A server that has gone, or that is expected, is waited for: taking its sound card would keep it from starting."""

    def __init__(self, engine: Engine, on_change: Callable[[], None], *, patient: bool) -> None:
        self._engine, self._on_change, self._patient = engine, on_change, patient
        self._has_had_server = False
        self._hardware: list[object] = []
        self._poll_at = 0.0

    @property
    def sees_hardware(self) -> bool:
        """Whether `has_hardware_changed` can tell on this system."""
        return bool(self._hardware)

    def connect(self, settings: Settings, *, has_use_without_server: bool) -> Backend:
        """Raises UnechoError."""
        with ExitStack() as undo:
            catalog = undo.enter_context(closing(Catalog(settings)))
            if not catalog.server and self._has_had_server:
                raise server_gone()
            if not catalog.server and self._patient and sys.platform == "linux" and not has_use_without_server:
                raise UnechoError("no sound server answers yet. Start PipeWire or PulseAudio.")
            self._has_had_server = catalog.server is not None
            self._hardware = [] if catalog.server or catalog.is_wasapi else hardware.fingerprint()
            backend = Backend(catalog, self._engine, settings, self._on_change, patient=self._patient)
            undo.pop_all()
        return backend

    def is_due(self) -> bool:
        """Without a server there are no events, so the machine is polled."""
        if is_due := time.monotonic() >= self._poll_at:
            self._poll_at = time.monotonic() + _POLL_EVERY_S
        return is_due

    def has_server_come(self) -> bool:
        with closing(Catalog()) as catalog:
            return catalog.server is not None

    def has_hardware_changed(self) -> bool:
        return hardware.fingerprint() != self._hardware
