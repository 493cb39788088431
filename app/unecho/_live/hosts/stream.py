"""What all open streams share: their port into the engine, and a watch on their health."""

import time
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol, Self

from unecho._core.config import Config
from unecho._live.hosts import priority
from unecho._live.hosts.device import Device
from unecho._live.hosts.virtual import is_own
from unecho._native import ffi, lib

BLOCK_S = 0.01
BRIDGE_MARGIN_S = 2 * BLOCK_S  # as two clocks slide past each other, a bridge's fill steps by whole blocks
TITLES = ("Microphone", "Reference", "Loudspeaker", "Far end", "Cleaned microphone")
"""What a mixer calls the stream of each of a route's devices."""

_DEATH_S = 0.5
_START_TIMEOUT_S = 3  # a suspended or wireless device is slow to wake


class MicArray(NamedTuple):
    """Several microphones, which bypass the engine. Only the host sounddevice serves them."""

    native: Any
    channels: int

    @classmethod
    def create(cls, config: Config) -> Self:
        array = lib.ue_array_create(config.sample_rate, config.mic_channels, config.ref_channels)
        return cls(owned(array, lib.ue_array_destroy), config.mic_channels)


class Engine(Protocol):
    native: Any
    config: Config
    mic_array: MicArray | None


class Route(NamedTuple):
    """The devices of one stream: the room's, which are the first three, or a call's."""

    microphone: Device | None = None
    monitor: Device | None = None
    loudspeaker: Device | None = None
    far_end: Device | None = None
    cleaned: Device | None = None

    @property
    def devices(self) -> list[Device]:
        return [device for device in self if device]

    def __str__(self) -> str:
        return " and ".join(f'"{device.description}"' for device in self.devices)


def owned(pointer: Any, destroy: Any) -> Any:
    """What a C `create` returned, destroyed with its last reference."""
    if not pointer:
        raise MemoryError("not enough memory for live audio.")
    return ffi.gc(pointer, destroy)


class Stream(ABC):
    """Runs from its creation, which raises UnechoError if it cannot. `margin_s` is for a call's bridges."""

    longest_stall_s: float
    """After a longer gap between two blocks it is better opened afresh."""

    def __init__(self, engine: Engine, route: Route, margin_s: float) -> None:
        self.route = route
        self.thread_id = 0
        """Linux's number for its audio thread, once `fault` has seen that run."""
        self._engine = engine
        self._margin_s = margin_s
        self._port = owned(lib.ue_port_create(engine.native, *self._port_channels()), lib.ue_port_destroy)
        self._frames = 0
        self._flagged_blocks = self._stalled_blocks = 0
        self._deadline = time.monotonic() + _START_TIMEOUT_S
        if call := route.far_end or route.cleaned:
            lib.ue_port_join(self._port, lib.UE_LINE_APPS if is_own(call) else lib.UE_LINE_CABLE, margin_s)
        try:
            self._start()
        except BaseException:
            lib.ue_port_leave(self._port)
            raise

    @property
    @abstractmethod
    def latency_ms(self) -> float:
        """What the host adds to the way of the microphone's sound in this stream."""

    @property
    def lost_blocks(self) -> int:
        """As of the last call of `fault`."""
        return self._flagged_blocks + self._stalled_blocks

    @property
    def has_run(self) -> bool:
        """As of the last call of `fault`."""
        return self._frames > 0

    @property
    def is_real_time(self) -> bool:
        """Of its audio thread, once it has run."""
        return priority.is_real_time(self.thread_id)

    def close(self) -> None:
        try:
            self._stop()
        finally:
            lib.ue_port_leave(self._port)

    def fault(self) -> str:
        """Why the stream has to be opened afresh, or "". Hosts do not report these."""
        health, now = lib.ue_port_health(self._port), time.monotonic()
        gap_s = health.longest_gap_us / 1e6
        stalled = gap_s > self.longest_stall_s and self._frames > 0  # the first blocks come as the device wakes
        self.thread_id = health.thread_id
        self._flagged_blocks = health.lost_blocks
        self._stalled_blocks += round(gap_s / BLOCK_S) * stalled
        if health.frames > self._frames:
            self._frames, self._deadline = health.frames, now + _DEATH_S
        if now > self._deadline:
            return "fell silent"
        return f"stalled for {gap_s:.2f} s" if stalled else self._own_fault(health)

    def _own_fault(self, health: Any) -> str:
        """One that only this kind of stream has. `health` is a UePortHealth."""
        return ""

    @abstractmethod
    def _start(self) -> None:
        """Leaves nothing open if it raises."""

    @abstractmethod
    def _stop(self) -> None: ...

    def _channels(self, device: Device | None) -> int:
        if device is None:
            return 0
        if self._engine.mic_array and device is self.route.microphone:
            return self._engine.mic_array.channels
        is_mono = device is self.route.microphone or device is self.route.cleaned
        return 1 if is_mono else min(self._engine.config.ref_channels, device.channels)

    def _port_channels(self) -> tuple[int, int]:
        """Beside a microphone, the monitor takes the loudspeaker's place."""
        route = self.route
        inward = route.microphone or route.far_end or route.monitor
        return self._channels(inward), self._channels(route.loudspeaker or route.cleaned or route.monitor)
