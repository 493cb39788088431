"""A sounddevice stream whose callback is C, so that the audio thread never needs the GIL."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from unecho._core.errors import UnechoError
from unecho._live.hosts import priority
from unecho._live.hosts.device import Device
from unecho._live.hosts.portaudio import library
from unecho._live.hosts.portaudio.backlog import Backlog
from unecho._live.hosts.stream import BLOCK_S, TITLES, Engine, Route, Stream
from unecho._live.hosts.virtual import stream_properties
from unecho._native import ffi, lib

_BUFFER_S = 0.03  # the "low" that devices suggest is a single block, which a busy desktop misses
_WAY_OUT = "Close programs that hold the device, or choose another device or rate."
_SERVER_PLUGIN = "pulse"
_PLUGIN_THREAD = "threaded-ml"  # libpulse's name for it; there is one for each direction
_HOSTS_CHOICE = 0

_running: set[Stream] = set()  # keeps their ports and engines alive, whatever becomes of their owners


class PortAudioStream(Stream):
    """Serves either the room or a call. It reaches a sound server's devices through ALSA's plugin."""

    longest_stall_s = 0.1  # some hosts add every stall to the delay for good

    def __init__(self, engine: Engine, route: Route, margin_s: float, backlog: Backlog | None = None) -> None:
        self.plugin_thread_ids: set[int] = set()
        """The threads that carry its audio to the sound server and back."""
        self._backlog = backlog
        super().__init__(engine, route, margin_s)

    @property
    def latency_ms(self) -> float:
        latency_s = self._stream.latency
        input_s, output_s = map(self._unwrapped, latency_s if isinstance(latency_s, tuple) else (latency_s, latency_s))
        if self.route.cleaned:
            return 1000 * float(output_s + self._margin_s)
        return 1000 * float(input_s) if self.route.microphone else 0

    def _unwrapped(self, latency_s: float) -> float:
        """On JACK, PortAudio takes a period off a port's latency in unsigned 32 bits. No stream has under a block."""
        wrap_s = 2**32 / self._engine.config.sample_rate
        return max(latency_s - wrap_s * round(latency_s / wrap_s), BLOCK_S)

    def _own_fault(self, health: Any) -> str:
        if not self._backlog:
            return ""
        self._backlog.update(time.monotonic(), health.min_input_lag_s, health.lost_blocks)
        return f"fell {self._backlog.duration_s:.2f} s behind" if self._backlog.is_excessive else ""

    def _start(self) -> None:
        route = self.route
        source, sink = route.microphone or route.far_end, route.loudspeaker or route.cleaned
        if source and sink and source.on_server != sink.on_server:
            raise UnechoError(
                f"of {route}, only one belongs to the sound server. Choose two that do, or two that don't."
            )
        if route.microphone and route.microphone.channels < (wanted := self._channels(route.microphone)):
            raise UnechoError(
                f'mic_channels is {wanted}, but "{route.microphone.description}" has {route.microphone.channels}. '
                "Ask for fewer, or choose another input."
            )
        failure = f"cannot open {route} at {self._engine.config.sample_rate} Hz"
        with (
            library.calling(failure, _WAY_OUT) as sounddevice,
            self._aimed_at_server(source, sink),
            ExitStack() as temporary,
        ):
            other_threads = priority.threads_named(_PLUGIN_THREAD)
            self._stream = self._open(sounddevice, source, sink)
            self.plugin_thread_ids = priority.threads_named(_PLUGIN_THREAD) - other_threads
            if route.devices[0].on_server:
                self._await_links(sounddevice, source, sink, temporary)
            _running.add(self)
            if not library.start(self._stream, on_closed=lambda: _running.discard(self)):
                raise UnechoError(f"{failure}: it does not start. {_WAY_OUT}")

    def _stop(self) -> None:
        with library.calling(f"cannot close {self.route}"):
            self._stream.abort(ignore_errors=True)
            self._stream.close(ignore_errors=True)
            _running.discard(self)

    def _open(self, sounddevice: Any, source: Device | None, sink: Device | None) -> Any:
        channels = [self._channels(source), self._channels(sink)]
        indices = _indices(source, sink)
        callback, user_data = self._callback()
        # Where ALSA has no input ready, PortAudio 19.6 crashes if it has to convert between two sizes of block.
        is_alsa_duplex = source and sink and not source.on_server and source.alias.endswith("(ALSA)")
        # The public classes take only Python callbacks. This one is there for libraries such as ours.
        return sounddevice._StreamBase(
            "duplex" if source and sink else "input" if source else "output",
            samplerate=self._engine.config.sample_rate,
            blocksize=_HOSTS_CHOICE if is_alsa_duplex else round(BLOCK_S * self._engine.config.sample_rate),
            device=indices,
            channels=channels,
            dtype="float32",
            latency=_BUFFER_S,
            extra_settings=[None if index is None else library.host_settings(index) for index in indices],
            dither_off=True,
            callback=ffi.addressof(lib, callback),
            userdata=user_data,
        )

    def _await_links(self, sounddevice: Any, source: Device | None, sink: Device | None, temporary: ExitStack) -> None:
        """Starting replaces the plugin's streams with new ones. If WirePlumber is still linking an old one, it
        destroys it by its number, which a new one has by then. It works in order, so once it has taken up one more
        stream, it is done with ours. That one has to outlast the start, for the same reason."""
        try:
            temporary.callback(self._open(sounddevice, None if sink else source, sink).close)
        except BaseException:
            self._stream.close(ignore_errors=True)
            raise

    def _callback(self) -> tuple[str, Any]:
        if self.route.microphone and (array := self._engine.mic_array):
            lib.ue_array_set_port(array.native, self._port)
            return "ue_array_callback", array.native
        return "ue_room_callback" if self.route.microphone or self.route.loudspeaker else "ue_call_callback", self._port

    @contextmanager
    def _aimed_at_server(self, source: Device | None, sink: Device | None) -> Iterator[None]:
        """The plugin takes its devices and its streams' properties from the environment, as each stream opens."""
        ends = {"PULSE_SOURCE": source, "PULSE_SINK": sink}
        variables = {name: device.name for name, device in ends.items() if device and device.on_server}
        for title, device in zip(TITLES, self.route, strict=True):
            if device and device.on_server:
                properties = stream_properties(title) | {"node.dont-reconnect": "true"}
                del properties["module-stream-restore.id"]  # both directions would share it
                variables["PULSE_PROP_OVERRIDE"] = " ".join(f"{key}={value}" for key, value in properties.items())
        before = {name: os.environ[name] for name in variables if name in os.environ}
        os.environ.update(variables)
        try:
            yield
        finally:
            for name in variables:
                del os.environ[name]
            os.environ.update(before)


def _indices(source: Device | None, sink: Device | None) -> list[int | None]:
    if source and sink and not source.on_server:
        if source.is_preferred:
            source = library.same_device_on_api_of(source, sink)
        else:
            sink = library.same_device_on_api_of(sink, source)
    return [_index(device) if device else None for device in (source, sink)]


def _index(device: Device) -> int:
    if not device.on_server:
        return device.index
    for _ in range(2):
        for candidate in library.devices(device.kind):
            if candidate.name == _SERVER_PLUGIN:
                return candidate.index
        library.rescan()  # it may have started while the server was away
    raise UnechoError(
        "sounddevice reaches the sound server through ALSA's pulse plugin, which is missing. "
        "Install it (Debian and Ubuntu: sudo apt install libasound2-plugins), or use --host auto."
    )
