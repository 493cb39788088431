"""Audio streams of the sound server. pulsectl, which serves for all else, has none."""

import ctypes
import time
from collections.abc import Callable
from contextlib import ExitStack
from ctypes import c_char_p, c_int, c_size_t, c_uint8, c_uint32, c_void_p
from functools import cache
from typing import Any

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device
from unecho._live.hosts.virtual import RATE, stream_properties
from unecho._native import ffi

# From the headers of libpulse, whose ABI is stable.
_NO_AUTOSPAWN = 0x1
_INTERPOLATE_TIMING, _AUTO_TIMING_UPDATE, _DONT_MOVE, _ADJUST_LATENCY = 0x2, 0x8, 0x200, 0x2000
_FLAGS = _INTERPOLATE_TIMING | _AUTO_TIMING_UPDATE | _DONT_MOVE | _ADJUST_LATENCY
_CONTEXT_READY, _STREAM_READY = 4, 2
_FLOAT32LE = 5
_SERVERS_CHOICE = 0xFFFFFFFF

_TIMEOUT_S = 3
_WAKE_EVERY_US = 50_000
_REQUEST_S = 0.005
_CAPTURE_BLOCK_S = 0.01

_SIGNATURES: dict[str, list[Any]] = {
    "mainloop_new": [c_void_p],
    "mainloop_get_api": [c_void_p, c_void_p],
    "mainloop_prepare": [c_int, c_void_p, c_int],
    "mainloop_poll": [c_int, c_void_p],
    "mainloop_dispatch": [c_int, c_void_p],
    "mainloop_free": [None, c_void_p],
    "context_new": [c_void_p, c_void_p, c_char_p],
    "context_connect": [c_int, c_void_p, c_char_p, c_int, c_void_p],
    "context_get_state": [c_int, c_void_p],
    "context_errno": [c_int, c_void_p],
    "context_disconnect": [None, c_void_p],
    "context_unref": [None, c_void_p],
    "proplist_new": [c_void_p],
    "proplist_sets": [c_int, c_void_p, c_char_p, c_char_p],
    "proplist_free": [None, c_void_p],
    "stream_new_with_proplist": [c_void_p, c_void_p, c_char_p, c_void_p, c_void_p, c_void_p],
    "stream_connect_record": [c_int, c_void_p, c_char_p, c_void_p, c_int],
    "stream_connect_playback": [c_int, c_void_p, c_char_p, c_void_p, c_int, c_void_p, c_void_p],
    "stream_readable_size": [c_size_t, c_void_p],
    "stream_get_state": [c_int, c_void_p],
    "stream_unref": [None, c_void_p],
    "strerror": [c_char_p, c_int],
}
"""The result's type, then the arguments'."""


class _SampleSpec(ctypes.Structure):
    _fields_ = (("format", c_int), ("rate", c_uint32), ("channels", c_uint8))


class _BufferAttributes(ctypes.Structure):
    _fields_ = tuple((name, c_uint32) for name in ("maxlength", "tlength", "prebuf", "minreq", "fragsize"))


@cache
def _library() -> ctypes.CDLL:
    library = ctypes.CDLL("libpulse.so.0")
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"pa_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def function_table() -> dict[str, Any]:
    """The fields of a UePulseApi."""
    return {
        name: ffi.cast(field.type, ctypes.cast(getattr(_library(), f"pa_{name}"), c_void_p).value)
        for name, field in ffi.typeof("UePulseApi").fields
    }


class Streams:
    """Streams on one main loop, for one thread at a time."""

    def __init__(self, sample_rate: int, buffer_s: float) -> None:
        self._pa = _library()
        self._sample_rate = sample_rate
        self._buffer_s = buffer_s
        self._cleanup = ExitStack()
        self.mainloop: int = self._pa.pa_mainloop_new()
        self._cleanup.callback(self._pa.pa_mainloop_free, self.mainloop)

    def open(self, title: str, device: Device, channels: int) -> int:
        """The stream fails with its device, as the server might otherwise move it onto one of our own."""
        return self._open_on(self._connect_context(), title, device, channels)

    def await_audio(self, stream: int) -> None:
        self._run_until(lambda: self._pa.pa_stream_readable_size(stream) != 0)

    def close(self) -> None:
        self._cleanup.close()

    def _open_on(self, context: int, title: str, device: Device, channels: int) -> int:
        spec = _SampleSpec(_FLOAT32LE, self._sample_rate, channels)
        properties = self._pa.pa_proplist_new()
        for key, value in stream_properties(title).items():
            self._pa.pa_proplist_sets(properties, key.encode(), value.encode())
        stream = self._pa.pa_stream_new_with_proplist(context, title.encode(), ctypes.byref(spec), None, properties)
        self._pa.pa_proplist_free(properties)
        if stream:
            self._cleanup.callback(self._pa.pa_stream_unref, stream)
        started = stream and self._connect_stream(stream, device, channels) == 0
        if not (started and self._reaches(_STREAM_READY, lambda: self._pa.pa_stream_get_state(stream))):
            raise self._failure(f'"{device.description}"', context)
        return int(stream)

    def _connect_context(self) -> int:
        """One for each stream: PipeWire holds back captured audio while it has anything else to tell a client."""
        context = self._pa.pa_context_new(self._pa.pa_mainloop_get_api(self.mainloop), b"unecho")
        self._cleanup.callback(self._pa.pa_context_unref, context)
        self._cleanup.callback(self._pa.pa_context_disconnect, context)
        started = self._pa.pa_context_connect(context, None, _NO_AUTOSPAWN, None) == 0
        if not (started and self._reaches(_CONTEXT_READY, lambda: self._pa.pa_context_get_state(context))):
            raise self._failure("the sound server", context)
        return int(context)

    def _connect_stream(self, stream: int, device: Device, channels: int) -> int:
        def size(seconds: float) -> int:
            return round(seconds * self._sample_rate) * channels * ctypes.sizeof(ctypes.c_float)

        buffer = _BufferAttributes(_SERVERS_CHOICE, size(self._buffer_s), 0, size(_REQUEST_S), size(_CAPTURE_BLOCK_S))
        arguments = stream, device.name.encode(), ctypes.byref(buffer), _FLAGS
        if device.kind == "input":
            return int(self._pa.pa_stream_connect_record(*arguments))
        return int(self._pa.pa_stream_connect_playback(*arguments, None, None))

    def _reaches(self, ready: int, state: Callable[[], int]) -> bool:
        """The states below `ready` lead up to it, and those above are failures."""
        self._run_until(lambda: state() >= ready)
        return state() == ready

    def _run_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _TIMEOUT_S
        while not condition() and time.monotonic() < deadline:
            self._pa.pa_mainloop_prepare(self.mainloop, _WAKE_EVERY_US)
            self._pa.pa_mainloop_poll(self.mainloop)
            self._pa.pa_mainloop_dispatch(self.mainloop)

    def _failure(self, subject: str, context: int) -> UnechoError:
        number = self._pa.pa_context_errno(context)
        cause = self._pa.pa_strerror(number).decode(errors="replace") if number else "no answer"
        return UnechoError(f"cannot open {subject}: {cause}. Check that other programs can use it.")


class WarmUp(Streams):
    """Makes devices run until it is closed, by recording from them.

    It connects before they are made: they may become the defaults, and PipeWire would tell no app of that meanwhile.
    """

    def __init__(self) -> None:
        super().__init__(RATE, _CAPTURE_BLOCK_S)
        try:
            self._context = self._connect_context()
        except BaseException:
            self.close()
            raise

    def run(self, devices: list[Device]) -> None:
        for stream in [self._open_on(self._context, "Warm-up", device, 1) for device in devices]:
            self.await_audio(stream)
