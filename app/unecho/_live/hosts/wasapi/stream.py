"""A WASAPI stream, served by a thread that stays in C."""

import threading
from concurrent.futures import Future
from typing import Any

from unecho._live.hosts.stream import Engine, Route, Stream, owned
from unecho._live.hosts.wasapi.errors import check, explain
from unecho._native import ffi, lib


class WasapiStream(Stream):
    """Of one device, or of a microphone with a loopback."""

    longest_stall_s = 0.4  # its buffers bridge shorter ones without moving the echo

    def __init__(self, engine: Engine, route: Route, margin_s: float, queued_periods: int) -> None:
        self._queued_periods = queued_periods
        self._result = 0
        super().__init__(engine, route, margin_s)

    @property
    def latency_ms(self) -> float:
        buffer_ms = int(lib.ue_wasapi_stream_latency_us(self._native)) / 1000
        if self.route.cleaned:
            return buffer_ms + 1000 * self._margin_s
        return buffer_ms if self.route.microphone else 0

    @property
    def is_real_time(self) -> bool:
        return bool(lib.ue_wasapi_stream_has_priority(self._native))

    def fault(self) -> str:
        return super().fault() if self._thread.is_alive() else f"has ended, as {explain(self._result).rstrip('.')}"

    def _start(self) -> None:
        self._native, opened = self._create(), Future[int]()
        self._thread = threading.Thread(target=self._run, args=[opened], name="unecho audio", daemon=True)
        self._thread.start()
        try:
            check(opened.result(), f"cannot open {self.route} at {self._engine.config.sample_rate} Hz")
        except BaseException:
            self._stop()
            raise

    def _stop(self) -> None:
        lib.ue_wasapi_stream_stop(self._native)
        self._thread.join()

    def _create(self) -> Any:
        route = self.route
        device, *monitor = route.devices
        self._ids = [ffi.new("wchar_t[]", each.endpoint_id) for each in route.devices]
        roles = {
            route.microphone: lib.UE_WASAPI_MICROPHONE,
            route.loudspeaker: lib.UE_WASAPI_LOUDSPEAKER,
            route.far_end: lib.UE_WASAPI_FAR_END,
            route.cleaned: lib.UE_WASAPI_CLEANED,
        }
        config = {
            "role": roles[device],
            "id": self._ids[0],
            "is_loopback": device.is_monitor,
            "reference_id": self._ids[1] if monitor else ffi.NULL,
            "sample_rate": self._engine.config.sample_rate,
            "queued_periods": self._queued_periods,
            "port": self._port,
        }
        return owned(lib.ue_wasapi_stream_create(ffi.new("UeWasapiConfig *", config)), lib.ue_wasapi_stream_destroy)

    def _run(self, opened: Future[int]) -> None:
        """COM wants its objects opened, used and closed on one thread."""
        opened.set_result(lib.ue_wasapi_stream_open(self._native))
        if opened.result() >= 0:
            self._result = lib.ue_wasapi_stream_run(self._native)
