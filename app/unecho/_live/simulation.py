"""The driver that needs no sound card: a thread hands the room's callback its blocks in real time."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._live.driver import Demand, DriverStatus
from unecho._live.engine import Engine
from unecho._live.hosts.portaudio.stream import PortAudioStream
from unecho._live.hosts.pulse.host import PulseHost
from unecho._live.hosts.stream import Route, Stream, owned
from unecho._live.player import to_channels
from unecho._live.routing.catalog import find_loudspeaker
from unecho._native import ffi, lib

NextBlock: TypeAlias = Callable[[int], tuple[NDArray[np.float32], NDArray[np.float32]] | None]
"""Gives the next so many frames of `(mic, ref)`, or None at the end."""

_BLOCK_S = 0.016
_MAX_BEHIND_S = 1  # up to here a late thread catches up; beyond, the blocks count as lost
_LISTENING_MARGIN_S = 0.1  # this thread needs the GIL, which a window can hold for that long
_LOAD_SMOOTHING = 0.02

_log = logging.getLogger(__name__)


class Simulation:
    is_simulation = True
    at_rest = False

    def __init__(self, next_block: NextBlock, output: str = "") -> None:
        """`output` is the device to listen on."""
        self.status = DriverStatus(input="Simulated microphone", output="Simulated loudspeaker", host="simulation")
        self._next_block = next_block
        self._output = output
        self._engine: Engine | None = None
        self._listener: Stream | None = None
        self._listener_lock = threading.RLock()
        self._listener_failure = ""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="unecho simulation", daemon=True)

    def start(self, engine: Engine, demand: Demand, request_maintenance: Callable[[], None]) -> None:
        self._engine = engine
        self.status = replace(self.status, state="running")
        self._thread.start()

    def maintain(self, demand: Demand) -> None:
        with self._listener_lock:
            if self._listener and self._listener.fault():
                try:
                    self.set_listening(True)
                except UnechoError as error:
                    self._listener_failure = f"listening has stopped: {error}"

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self.set_listening(False)
        if self.status.state != "finished":
            self.status = replace(self.status, state="stopped", cpu_load=0)

    def set_listening(self, listening: bool) -> None:
        with self._listener_lock:
            listener, self._listener, self._listener_failure = self._listener, None, ""
            if listener:
                listener.close()
            if listening and self._engine and not self._stopping.is_set():
                device = find_loudspeaker(self._output)
                if device.on_server:
                    self._listener = PulseHost(self._engine, _LISTENING_MARGIN_S).open(Route(cleaned=device))
                else:
                    self._listener = PortAudioStream(self._engine, Route(cleaned=device), _LISTENING_MARGIN_S)

    def _run(self) -> None:
        message = ""
        try:
            self._feed_in_real_time()
        except UnechoError as error:
            message = str(error)
            _log.warning("%s", message)
        finally:
            if not self._stopping.is_set():
                self.status = replace(self.status, state="finished", message=message, cpu_load=0)

    def _feed_in_real_time(self) -> None:
        assert self._engine
        engine, rate = self._engine, self._engine.config.sample_rate
        port = owned(lib.ue_port_create(engine.native, 1, 1), lib.ue_port_destroy)
        due = time.perf_counter()
        while not self._stopping.wait(max(0, due - time.perf_counter())):
            if (block := self._next_block(round(_BLOCK_S * rate))) is None:
                return
            started = time.thread_time()
            _process(engine, port, *block)
            load = (time.thread_time() - started) / _BLOCK_S
            due += len(block[0]) / rate
            behind_s = time.perf_counter() - due
            lost_s = behind_s if behind_s > _MAX_BEHIND_S else 0
            due += lost_s
            self._report(load, round(lost_s / _BLOCK_S))

    def _report(self, load: float, lost_blocks: int) -> None:
        status = self.status
        self.status = replace(
            status,
            message=self._listener_failure,
            cpu_load=status.cpu_load + _LOAD_SMOOTHING * (load - status.cpu_load),
            lost_blocks=status.lost_blocks + lost_blocks,
        )


def _process(engine: Engine, port: object, mic: NDArray[np.float32], ref: NDArray[np.float32]) -> None:
    """The reference is queued just in time to be what the callback plays."""
    mono, far_end = to_channels(mic, 1), to_channels(ref, engine.config.ref_channels)
    lib.ue_ring_write(lib.ue_engine_playback(engine.native), ffi.from_buffer("float[]", far_end), len(far_end))
    lib.ue_room_callback(ffi.from_buffer(mono), ffi.from_buffer(np.empty_like(mono)), len(mono), ffi.NULL, 0, port)
