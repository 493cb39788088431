"""Decides which streams serve a route, and with how much audio in hand."""

import logging
import time

from unecho._core.errors import UnechoError
from unecho._live.engine import Engine
from unecho._live.hosts.portaudio.stream import PortAudioStream
from unecho._live.hosts.pulse.stream import ServerStream
from unecho._live.hosts.stream import BLOCK_S, Route, Stream

# A server splits this between the device and the stream. PulseAudio's devices each keep their own time.
_ONE_CLOCK_BUFFER_S = 0.03
_SEVERAL_CLOCKS_BUFFER_S = 0.06
_BRIDGE_MARGIN_S = 2 * BLOCK_S  # as two clocks slide past each other, a bridge's fill steps by whole blocks
# A machine that loses blocks this often is better served by a longer delay.
_TROUBLES, _TROUBLE_WINDOW_S = 10, 10
_EXTRA_BUFFER_STEP_S, _MOST_EXTRA_BUFFER_S = 0.02, 0.08

_log = logging.getLogger(__name__)


class Opener:
    def __init__(self, engine: Engine, *, one_clock: bool) -> None:
        """`one_clock` says that the sound server runs all its devices in step, as PipeWire does."""
        self._engine = engine
        self._one_clock = one_clock
        self._extra_buffer_s = 0.0
        self._trouble_times: list[float] = []

    def split(self, route: Route) -> list[Route]:
        """One stream where all devices share a clock. Otherwise the room's and the call's, with bridges between."""
        if self._one_clock and all(device.on_server for device in route if device):
            return [route]
        room, call = Route(route.microphone, route.loudspeaker), route._replace(microphone=None, loudspeaker=None)
        if _is_mixed(call):
            return [room, Route(far_end=route.far_end), Route(cleaned=route.cleaned)]
        return [room, call] if any(call) else [room]

    def open(self, route: Route, margin_s: float = _BRIDGE_MARGIN_S) -> Stream:
        if _is_mixed(route):
            raise UnechoError(
                f"of {route}, only one belongs to the sound server. Choose two that do, or two that don't."
            )
        if not any(device.on_server for device in route if device):
            return PortAudioStream(self._engine, route, margin_s)
        buffer_s = (_ONE_CLOCK_BUFFER_S if self._one_clock else _SEVERAL_CLOCKS_BUFFER_S) + self._extra_buffer_s
        serves_both = route.microphone and (route.far_end or route.cleaned)
        return ServerStream(self._engine, route, 0 if serves_both else margin_s, buffer_s)

    def forget_losses(self) -> None:
        """After a fault, which may have been their cause."""
        self._extra_buffer_s = 0.0
        self._trouble_times.clear()

    def note_loss(self) -> bool:
        """Whether the server's streams should be opened afresh, with a longer buffer."""
        now = time.monotonic()
        self._trouble_times = [then for then in self._trouble_times if now - then < _TROUBLE_WINDOW_S] + [now]
        if len(self._trouble_times) < _TROUBLES or self._extra_buffer_s >= _MOST_EXTRA_BUFFER_S:
            return False
        self._trouble_times.clear()
        self._extra_buffer_s += _EXTRA_BUFFER_STEP_S
        _log.warning("blocks keep being lost, so the buffers grow by %.0f ms", 1000 * _EXTRA_BUFFER_STEP_S)
        return True


def _is_mixed(route: Route) -> bool:
    return len({device.on_server for device in route if device}) > 1
