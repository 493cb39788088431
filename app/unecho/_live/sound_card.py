"""The driver for real devices. It keeps them open through whatever happens to them."""

import logging
import time
from dataclasses import replace

from unecho._core.errors import UnechoError
from unecho._live.catalog import Catalog
from unecho._live.driver import DriverStatus
from unecho._live.engine import Engine
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.pulse.stream import ServerStream
from unecho._live.hosts.pulse.virtual_devices import CLEANED, FAR_END, VirtualDevices
from unecho._live.hosts.stream import Route, Stream
from unecho._live.opener import Opener
from unecho._live.settings import Settings
from unecho._native import lib

_RETRY_S = 0.5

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
        self._streams: list[Stream] = []
        self._lost_earlier = 0
        self._retry_at = 0.0
        self._announced = ""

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
        self._opener = Opener(engine, one_clock=self._catalog.has_one_clock())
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
            self._announce(f'cancelling the echo of "{self.status.output}" in "{self.status.input}"', logging.INFO)
        except UnechoError as error:
            self._wait_after(str(error))

    def stop(self) -> None:
        self._close_streams(*self._streams)
        if self._virtual:
            self._virtual.remove(self._catalog.real_defaults)
        self._catalog.close()
        self.status = replace(self.status, state="stopped", message="", cpu_load=0)

    def _close_faulty_streams(self) -> None:
        for stream in list(self._streams):
            if fault := stream.fault():
                _log.warning("the stream of %s %s, and is opened afresh", stream.route, fault)
                self._close_streams(stream)
                self._opener.forget_losses()
        on_server = [stream for stream in self._streams if isinstance(stream, ServerStream)]
        if on_server and self._lost_blocks() > self.status.lost_blocks and self._opener.note_loss():
            self._close_streams(*on_server)

    def _routes_may_differ(self) -> bool:
        server = self._catalog.server
        return bool(server and server.has_changed()) or self._routed_settings is not self._settings

    def _follow_routes(self) -> None:
        settings = self._settings
        if self._catalog.server and self._virtual:
            self._virtual.ensure(self._catalog.server, self._catalog.real_defaults)
        far_end = self._call_end("input", settings.far_end_input, FAR_END)
        cleaned = self._call_end("output", settings.cleaned_output, CLEANED)
        routes = self._opener.split(self._room_route()._replace(far_end=far_end, cleaned=cleaned))
        self._close_streams(*(stream for stream in self._streams if stream.route not in routes))
        for route in routes:
            if not any(stream.route == route for stream in self._streams):
                self._streams.append(self._opener.open(route))
        self._routed_settings = settings

    def _room_route(self) -> Route:
        find = self._catalog.find
        return Route(find("input", self._settings.input), find("output", self._settings.output))

    def _call_end(self, kind: Kind, chosen: str, virtual: str) -> Device | None:
        if chosen:
            return self._catalog.find(kind, chosen)
        return self._catalog.find_exact(kind, virtual) if self._virtual else None

    def _close_streams(self, *streams: Stream) -> None:
        for stream in streams:
            self._routed_settings = None
            self._streams.remove(stream)
            self._lost_earlier += stream.lost_blocks
            stream.close()

    def _lost_blocks(self) -> int:
        return self._lost_earlier + sum(stream.lost_blocks for stream in self._streams)

    def _report_running(self) -> None:
        room = next(stream for stream in self._streams if stream.route.microphone)
        microphone, loudspeaker = (device.description for device in room.route[:2] if device)
        self.status = DriverStatus(
            "running",
            input=microphone,
            output=loudspeaker,
            input_latency_ms=room.input_latency_ms,
            cpu_load=sum(stream.cpu_load for stream in self._streams),
            lost_blocks=self._lost_blocks(),
        )

    def _wait_after(self, fault: str) -> None:
        self._close_streams(*self._streams)
        self._routed_settings = None
        self._retry_at = time.monotonic() + _RETRY_S
        self._announce(f"{fault} Trying again until it works.", logging.WARNING)
        self.status = replace(self.status, state="recovering", message=fault, cpu_load=0)

    def _announce(self, news: str, level: int) -> None:
        if news != self._announced:
            _log.log(level, "%s", news)
        self._announced = news
