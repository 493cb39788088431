"""What all open streams share: their ports into the engine, and a watch on their health."""

import time
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from unecho._live.engine import Engine, owned
from unecho._live.hosts.device import Device
from unecho._native import lib

BLOCK_S = 0.01

_DEATH_S = 0.5
_BIRTH_S = 3  # a suspended or wireless device is slow to wake


class Route(NamedTuple):
    """The devices of one stream. The first two are the room's and come together; the others are the call's."""

    microphone: Device | None = None
    loudspeaker: Device | None = None
    far_end: Device | None = None
    cleaned: Device | None = None

    def __str__(self) -> str:
        """Two devices are enough to tell it by."""
        return " and ".join([f'"{device.description}"' for device in self if device][:2])


class Stream(ABC):
    """Runs from its creation, which raises UnechoError if it cannot. `margin_s` is for the bridges that it reads."""

    longest_stall_s: float
    """After a longer gap between two blocks it is better opened afresh."""

    def __init__(self, engine: Engine, route: Route, margin_s: float) -> None:
        self.route = route
        self._engine = engine
        wanted = 1, engine.config.ref_channels, engine.config.ref_channels, 1
        self._channels = [min(n, device.channels) if device else 0 for n, device in zip(wanted, route, strict=True)]
        self._room_port = self._create_port(self._channels[:2], margin_s)
        self._call_port = self._create_port(self._channels[2:], margin_s)
        self._frames = 0
        self._flagged_blocks = self._stalled_blocks = 0
        self._deadline = time.monotonic() + _BIRTH_S

    @property
    @abstractmethod
    def cpu_load(self) -> float: ...

    @property
    @abstractmethod
    def input_latency_ms(self) -> float: ...

    @abstractmethod
    def close(self) -> None: ...

    @property
    def lost_blocks(self) -> int:
        return self._flagged_blocks + self._stalled_blocks

    def fault(self) -> str:
        """Why the stream has to be opened afresh, or "". Hosts do not report these."""
        health, now = lib.ue_port_health(self._room_port or self._call_port), time.monotonic()
        gap_s = health.longest_gap_us / 1e6
        stalled = gap_s > self.longest_stall_s and self._frames > 0  # the first blocks come as the device wakes
        self._flagged_blocks = health.lost_blocks
        self._stalled_blocks += round(gap_s / BLOCK_S) * stalled
        if health.frames > self._frames:
            self._frames, self._deadline = health.frames, now + _DEATH_S
        if now > self._deadline:
            return "fell silent"
        return f"stalled for {gap_s:.2f} s" if stalled else ""

    def _create_port(self, channels: list[int], margin_s: float) -> Any:
        if not any(channels):
            return None
        return owned(lib.ue_port_create(self._engine.native, *channels, margin_s), lib.ue_port_destroy)
