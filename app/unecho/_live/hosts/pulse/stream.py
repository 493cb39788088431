"""Streams of the sound server, served in step by one thread that stays in C."""

import threading
from typing import Any

from unecho._live.hosts.pulse import libpulse
from unecho._live.hosts.stream import TITLES, Engine, Route, Stream, owned
from unecho._native import ffi, lib


class PulseStream(Stream):
    longest_stall_s = 0.5  # it catches up on shorter ones without moving the echo

    def __init__(self, engine: Engine, route: Route, margin_s: float, buffer_s: float) -> None:
        self._buffer_s = buffer_s
        super().__init__(engine, route, margin_s)

    @property
    def latency_ms(self) -> float:
        server_ms = int(lib.ue_lockstep_latency_us(self._lockstep)) / 1000
        if self.route.cleaned:
            return server_ms + 1000 * self._margin_s
        return server_ms if self.route.microphone else 0

    def fault(self) -> str:
        return super().fault() if self._thread.is_alive() else "was ended by the server"

    def _start(self) -> None:
        self._streams = libpulse.Streams(self._engine.config.sample_rate, self._buffer_s)
        try:
            self._lockstep = self._connect()
        except BaseException:
            self._streams.close()
            raise
        self._thread = threading.Thread(target=self._run, name="unecho audio", daemon=True)
        self._thread.start()

    def _stop(self) -> None:
        lib.ue_lockstep_stop(self._lockstep)
        self._thread.join()
        self._streams.close()

    def _connect(self) -> Any:
        ends = []
        for title, device in zip(TITLES, self.route, strict=True):
            channels = self._channels(device)
            ends.append((ffi.cast("void *", self._streams.open(title, device, channels) if device else 0), channels))
        config = {
            "api": libpulse.function_table(),
            "mainloop": ffi.cast("void *", self._streams.mainloop),
            "sample_rate": self._engine.config.sample_rate,
            "buffer_s": self._buffer_s,
            "port": self._port,
            "ends": ends,
        }
        return owned(lib.ue_lockstep_create(ffi.new("UeLockstepConfig *", config)), lib.ue_lockstep_destroy)

    def _run(self) -> None:
        lib.ue_lockstep_run(self._lockstep)
