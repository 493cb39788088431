"""The driver for real devices. It keeps them open through whatever happens to them.

The room's stream joins microphone and loudspeaker, so that echo and reference share a clock. The call's stream
carries the far end in and the cleaned signal out. A fault on its side leaves the canceller's alignment alone.
"""

import logging
import os
import time
from dataclasses import replace

from unecho._devices.catalog import Catalog
from unecho._devices.device import Device, Kind, no_such_device
from unecho._devices.driver import DriverStatus
from unecho._devices.engine import Engine
from unecho._devices.sound_server import SoundServer
from unecho._devices.stream import BLOCK_S, Route, Stream
from unecho._devices.virtual_devices import CLEANED, FAR_END, VirtualDevices
from unecho._errors import UnechoError
from unecho._native import lib
from unecho._settings import Settings

_ROOM, _CALL = "ue_room_callback", "ue_call_callback"
_RETRY_S = 0.5
_VIRTUAL_MARGIN_S = float(os.environ.get("X_MARGIN", 0.002))
_CABLE_MARGIN_S = 4 * BLOCK_S  # as two clocks slide past each other, the fill steps by whole host buffers

_log = logging.getLogger(__name__)


class SoundCard:
    brings_far_end = False

    def __init__(self, settings: Settings) -> None:
        self.status = DriverStatus()
        self._settings = settings
        self._routed_settings: Settings | None = None  # what the open streams follow; None calls for a new look
        self._catalog = Catalog(None)
        self._engine: Engine | None = None
        self._listening = False
        self._virtual: VirtualDevices | None = None
        self._streams: dict[str, Stream] = {}
        self._lost_earlier = 0
        self._retry_at = 0.0

    def choose(self, input: str, output: str) -> None:
        """Moves to other devices. The virtual ones stay, and so do the apps on them."""
        self._settings = replace(self._settings, input=input, output=output)

    def set_listening(self, listening: bool) -> None:
        self._listening = listening
        if self._engine:
            lib.ue_engine_set_listening(self._engine.native, listening)

    def start(self, engine: Engine) -> None:
        self._engine = engine
        self.set_listening(self._listening)
        self._catalog = Catalog.open()
        if self._catalog.server and self._settings.virtual_devices:
            self._virtual = VirtualDevices(engine.config.sample_rate, as_default=self._settings.set_default)
        self._room_route()  # a wrong name is refused before any device is made
        self._follow_routes()
        self._report_running()

    def tend(self) -> None:
        if time.monotonic() < self._retry_at:
            return
        try:
            if self.status.state == "recovering":
                self._catalog.refresh()
            self._close_faulty_streams()
            if self._routes_may_differ():
                self._follow_routes()
            self._report_running()
        except UnechoError as error:
            self._wait_after(str(error))

    def stop(self) -> None:
        self._close_streams(*self._streams)
        if self._virtual:
            self._virtual.remove(self._catalog.real_defaults)
        self._catalog.close()
        self.status = replace(self.status, state="stopped", message="", cpu_load=0)

    def _close_faulty_streams(self) -> None:
        for callback, stream in list(self._streams.items()):
            if fault := stream.fault():
                _log.warning("the stream of %s %s, and is opened afresh", stream.route, fault)
                self._close_streams(callback)
                self._routed_settings = None

    def _routes_may_differ(self) -> bool:
        server = self._catalog.server
        return bool(server and server.has_changed()) or self._routed_settings is not self._settings

    def _follow_routes(self) -> None:
        assert self._engine
        server, self._routed_settings = self._catalog.server, self._settings
        if server and self._virtual:
            self._virtual.ensure(server)
        cabled = self._settings.far_end_input or self._settings.cleaned_output
        for callback, route in {_ROOM: self._room_route(), _CALL: self._call_route()}.items():
            stream = self._streams.get(callback)
            if stream and (stream.route != route or (server and stream.has_strayed(server))):
                self._close_streams(callback)
            if callback not in self._streams and any(route):
                margin_s = _CABLE_MARGIN_S if cabled else _VIRTUAL_MARGIN_S
                self._streams[callback] = Stream(self._engine, callback, route, margin_s)

    def _room_route(self) -> Route:
        find = self._catalog.find
        return Route(find("input", self._settings.input), find("output", self._settings.output))

    def _call_route(self) -> Route:
        return Route(
            self._call_end("input", self._settings.far_end_input, FAR_END),
            self._call_end("output", self._settings.cleaned_output, CLEANED),
        )

    def _call_end(self, kind: Kind, chosen: str, virtual: str) -> Device | None:
        if chosen:
            return self._catalog.find(kind, chosen)
        return _virtual_end(self._catalog.server, kind, virtual) if self._catalog.server and self._virtual else None

    def _close_streams(self, *callbacks: str) -> None:
        for callback in callbacks:
            stream = self._streams.pop(callback)
            self._lost_earlier += stream.lost_blocks
            stream.close()

    def _report_running(self) -> None:
        room, streams = self._streams[_ROOM], self._streams.values()
        microphone, loudspeaker = (device.description for device in room.route if device)
        if (self.status.state, self.status.input, self.status.output) != ("running", microphone, loudspeaker):
            _log.info('cancelling the echo of "%s" in "%s"', loudspeaker, microphone)
        self.status = DriverStatus(
            "running",
            input=microphone,
            output=loudspeaker,
            input_latency_ms=room.input_latency_ms,
            cpu_load=sum(stream.cpu_load for stream in streams),
            lost_blocks=self._lost_earlier + sum(stream.lost_blocks for stream in streams),
        )

    def _wait_after(self, fault: str) -> None:
        self._close_streams(*self._streams)
        self._routed_settings = None
        self._retry_at = time.monotonic() + _RETRY_S
        if fault != self.status.message:
            _log.warning("%s Waiting.", fault)
        self.status = replace(self.status, state="recovering", message=fault, cpu_load=0)


def _virtual_end(server: SoundServer, kind: Kind, name: str) -> Device:
    for device in server.devices(kind):
        if device.name == name:
            return device
    raise no_such_device([], kind, name)
