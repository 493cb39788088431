"""A sounddevice stream whose callback is C, so that the audio thread never needs the GIL."""

from typing import Any

from unecho._live.engine import Engine
from unecho._live.hosts.portaudio import portaudio
from unecho._live.hosts.stream import BLOCK_S, Route, Stream
from unecho._native import ffi, lib

_BUFFER_S = 0.03  # the "low" that devices suggest is a single block, which a busy desktop misses
_WAY_OUT = "Close programs that hold the device, or choose another device or rate."


class PortAudioStream(Stream):
    """Serves either the room or the call."""

    longest_stall_s = 0.1  # some hosts add every stall to the delay for good

    def __init__(self, engine: Engine, route: Route, margin_s: float) -> None:
        super().__init__(engine, route, margin_s)
        with portaudio.calling(f"cannot open {route} at {engine.config.sample_rate} Hz", _WAY_OUT):
            self._stream = self._open()
            try:
                self._stream.start()
            except BaseException:
                self._stream.close(ignore_errors=True)
                raise
            portaudio.open_streams.add(self)  # which also keeps the port and the engine alive

    @property
    def cpu_load(self) -> float:
        return float(self._stream.cpu_load)

    @property
    def input_latency_ms(self) -> float:
        return 1000 * float(self._stream.latency[0])

    def close(self) -> None:
        with portaudio.calling(f"cannot close {self.route}"):
            self._stream.abort(ignore_errors=True)
            self._stream.close(ignore_errors=True)
            portaudio.open_streams.discard(self)

    def _open(self) -> Any:
        room = self._room_port is not None
        source, sink = devices = self.route[:2] if room else self.route[2:]
        # The public classes take only Python callbacks. This one is there for libraries such as ours.
        return portaudio.load()._StreamBase(
            "duplex" if source and sink else "input" if source else "output",
            samplerate=self._engine.config.sample_rate,
            blocksize=round(BLOCK_S * self._engine.config.sample_rate),
            device=[device.index if device else None for device in devices],
            channels=self._channels[:2] if room else self._channels[2:],
            dtype="float32",
            latency=_BUFFER_S,
            extra_settings=[portaudio.host_settings(device.index) if device else None for device in devices],
            dither_off=True,
            callback=ffi.addressof(lib, "ue_room_callback" if room else "ue_call_callback"),
            userdata=self._room_port or self._call_port,
        )
