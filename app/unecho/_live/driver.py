"""What a Session needs from whatever calls the engine in real time."""

from dataclasses import dataclass
from typing import Protocol

from unecho._live.engine import Engine
from unecho._live.snapshot import State


@dataclass(frozen=True)
class DriverStatus:
    state: State = "stopped"
    message: str = ""
    input: str = ""
    output: str = ""
    input_latency_ms: float = 0
    cpu_load: float = 0
    lost_blocks: int = 0


class Driver(Protocol):
    status: DriverStatus
    """Replaced as a whole, so that any thread may read it."""
    brings_far_end: bool

    def start(self, engine: Engine) -> None:
        """Raises UnechoError. `stop` is called even then."""

    def tend(self) -> None:
        """Called several times a second, to renew the status and to mend what has failed."""

    def stop(self) -> None: ...

    def set_listening(self, listening: bool) -> None: ...
