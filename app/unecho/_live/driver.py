"""What a Session needs from whatever calls the engine in real time."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from unecho._live.engine import Engine
from unecho._live.snapshot import State

NOTICES = logging.getLogger("unecho.notices")
"""For what unecho has had to do without. A service that has no terminal shows these on the desktop."""


class Demand(NamedTuple):
    """What the session's own users want. A driver may know of others."""

    listens: bool
    """The user listens to the cleaned signal."""
    plays: bool


@dataclass(frozen=True)
class DriverStatus:
    state: State = "stopped"
    message: str = ""
    input: str = ""
    output: str = ""
    host: str = ""
    latency_ms: float = 0
    """Without the canceller's."""
    cpu_load: float = 0
    lost_blocks: int = 0
    idle: bool = False
    apps: tuple[str, ...] = ()
    offered: bool = False
    cable: str = ""
    muted: bool = False
    real_time: bool = False
    raw_apps: tuple[str, ...] = ()
    uncancelled: str = ""


class Driver(Protocol):
    status: DriverStatus
    """Replaced as a whole, so that any thread may read it."""
    is_simulation: bool
    """It brings its own far end, and can wait for a slow canceller."""

    @property
    def at_rest(self) -> bool:
        """It needs no maintenance until it asks for some."""

    def start(self, engine: Engine, demand: Demand, request_maintenance: Callable[[], None]) -> None:
        """Raises UnechoError. `stop` is called even then."""

    def maintain(self, demand: Demand) -> None:
        """Called several times a second, to update the status and to reopen what has failed."""

    def stop(self) -> None: ...

    def set_listening(self, listening: bool) -> None: ...
