"""Up to four streams of the sound server, served in step by one thread that stays in C."""

import os
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from unecho._live.engine import Engine, owned
from unecho._live.hosts.pulse import libpulse
from unecho._live.hosts.stream import Route, Stream
from unecho._native import ffi, lib

_TITLES = ("Microphone", "Loudspeaker", "Far end", "Cleaned microphone")
_REAL_TIME_PRIORITY = 5  # ahead of ordinary programs, and behind the sound server
_LOAD_WINDOW_S = 0.5


class ServerStream(Stream):
    longest_stall_s = 0.5  # it catches up on shorter ones without moving the echo

    def __init__(self, engine: Engine, route: Route, margin_s: float, buffer_s: float) -> None:
        super().__init__(engine, route, margin_s)
        self._streams = libpulse.Streams(engine.config.sample_rate, buffer_s)
        try:
            self._lockstep = self._connect(buffer_s)
        except BaseException:
            self._streams.close()
            raise
        self._failed = False
        self._closing = threading.Event()
        self._load, self._load_since = 0.0, (time.monotonic(), 0.0)
        self._thread = threading.Thread(target=self._run, name="unecho audio", daemon=True)
        self._thread.start()

    @property
    def cpu_load(self) -> float:
        now, (then, busy_then_s) = time.monotonic(), self._load_since
        if sys.platform == "linux" and self._thread.ident and now - then > _LOAD_WINDOW_S:
            busy_s = time.clock_gettime(time.pthread_getcpuclockid(self._thread.ident))
            self._load, self._load_since = (busy_s - busy_then_s) / (now - then), (now, busy_s)
        return self._load

    @property
    def input_latency_ms(self) -> float:
        return 1000 * libpulse.CAPTURE_BLOCK_S

    @property
    def lost_blocks(self) -> int:
        return super().lost_blocks + int(lib.ue_lockstep_lost_blocks(self._lockstep))

    def fault(self) -> str:
        return "was ended by the server" if self._failed else super().fault()

    def close(self) -> None:
        lib.ue_lockstep_stop(self._lockstep)
        self._closing.set()
        self._thread.join()
        self._streams.close()

    def _connect(self, buffer_s: float) -> Any:
        ends = [
            (ffi.cast("void *", self._streams.open(title, device, channels) if device else 0), channels)
            for title, device, channels in zip(_TITLES, self.route, self._channels, strict=True)
        ]
        config = {
            "api": libpulse.function_table(),
            "mainloop": ffi.cast("void *", self._streams.mainloop),
            "sample_rate": self._engine.config.sample_rate,
            "buffer_s": buffer_s,
            "room": self._room_port or ffi.NULL,
            "call": self._call_port or ffi.NULL,
            "ends": ends,
        }
        return owned(lib.ue_lockstep_create(ffi.new("UeLockstepConfig *", config)), lib.ue_lockstep_destroy)

    def _run(self) -> None:
        if sys.platform == "linux":
            with suppress(OSError):  # not every user may
                os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(_REAL_TIME_PRIORITY))
        lib.ue_lockstep_run(self._lockstep)
        self._failed = True
        self._closing.wait()  # the thread's clock has to stay readable
