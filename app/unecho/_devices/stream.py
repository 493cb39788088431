"""An open PortAudio stream whose callback is C, so that the audio thread never needs the GIL."""

import itertools
import os
import time
from typing import Any, NamedTuple

from unecho._devices import portaudio
from unecho._devices.device import Device, Kind
from unecho._devices.engine import Engine, owned
from unecho._devices.sound_server import SoundServer, routed
from unecho._errors import UnechoError
from unecho._native import ffi, lib

BLOCK_S = float(os.environ.get("X_BLOCK", 0.005))
_BUFFER_S = float(os.environ.get("X_BUFFER", 0.02))
_STALL_S = float(os.environ.get("X_STALL", 0.1))
_DEATH_S = 0.5
_BIRTH_S = 3  # a suspended or wireless device is slow to wake

_serial_numbers = itertools.count()


class Route(NamedTuple):
    input: Device | None
    output: Device | None

    def __str__(self) -> str:
        return " and ".join(f'"{device.description}"' for device in self if device)


class Stream:
    """Runs from its creation, which raises UnechoError if it cannot."""

    def __init__(self, engine: Engine, callback: str, route: Route, margin_s: float) -> None:
        self.route = route
        self._engine = engine
        self._tag = f"{os.getpid()}.{next(_serial_numbers)}"
        # Of the room's two ends the loudspeaker has the reference's channels, and of the call's the far end.
        wanted = (1, engine.config.ref_channels)[:: 1 if callback == "ue_room_callback" else -1]
        channels = [min(count, device.channels) if device else 0 for count, device in zip(wanted, route, strict=True)]
        self._port = owned(lib.ue_port_create(engine.native, *channels, margin_s), lib.ue_port_destroy)
        self._stream = self._open(callback, channels)
        self._frames = 0
        self._stalled_blocks = self.lost_blocks = 0
        self._deadline = time.monotonic() + _BIRTH_S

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

    def fault(self) -> str:
        """Why the stream has to be opened afresh, or "". PortAudio reports neither of these."""
        health, now = lib.ue_port_health(self._port), time.monotonic()
        gap_s = health.longest_gap_us / 1e6
        stalled = gap_s > _STALL_S and self._frames > 0  # the first blocks come as the device wakes
        self._stalled_blocks += round(gap_s / BLOCK_S) * stalled
        self.lost_blocks = health.lost_blocks + self._stalled_blocks
        if health.frames > self._frames:
            self._frames, self._deadline = health.frames, now + _DEATH_S
        if now > self._deadline:
            return "fell silent"
        return f"stalled for {gap_s:.2f} s" if stalled else ""

    def has_strayed(self, server: SoundServer) -> bool:
        """Servers move streams to a new default, which may be our own virtual device."""
        ends = [device for device in self.route if device and device.on_server and self._frames]
        return any(server.stream_devices(device.kind).get(self._tag) != device.index for device in ends)

    def _open(self, callback: str, channels: list[int]) -> Any:
        rate = self._engine.config.sample_rate
        kind = "duplex" if all(self.route) else "input" if self.route.input else "output"
        way_out = "Close programs that hold the device, or choose another device or rate."
        names = (device.name if device else "" for device in self.route)
        with portaudio.calling(f"cannot open {self.route} at {rate} Hz", way_out), routed(self._tag, *names):
            indices = [_portaudio_index(device) if device else None for device in self.route]
            # The public classes take only Python callbacks. This one is there for libraries such as ours.
            stream = portaudio.load()._StreamBase(
                kind,
                samplerate=rate,
                blocksize=round(BLOCK_S * rate),
                device=indices,
                channels=channels,
                dtype="float32",
                latency=_BUFFER_S,
                extra_settings=[None if index is None else portaudio.host_settings(index) for index in indices],
                dither_off=True,
                callback=ffi.addressof(lib, callback),
                userdata=self._port,
            )
            try:
                stream.start()
            except BaseException:
                stream.close(ignore_errors=True)
                raise
            portaudio.open_streams.add(self)  # which also keeps the port and the engine alive
        return stream


def _portaudio_index(device: Device) -> int:
    if not device.on_server:
        return device.index
    if (index := _server_gateway(device.kind)) is None:
        portaudio.rescan()  # it may have looked before the server was up
        index = _server_gateway(device.kind)
    if index is None:
        raise UnechoError(
            "PortAudio cannot reach the sound server. Install ALSA's pulse plugin "
            "(Debian and Ubuntu: libasound2-plugins; Fedora: alsa-plugins-pulseaudio; Arch: alsa-plugins)."
        )
    return index


def _server_gateway(kind: Kind) -> int | None:
    return next((device.index for device in portaudio.devices(kind) if device.name.split(" (")[0] == "pulse"), None)
