"""One pw_stream, whose `process` event is a function of our C."""

import ctypes
from collections.abc import Mapping
from typing import Any

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device
from unecho._live.hosts.pipewire.connection import Connection
from unecho._live.hosts.pipewire.library import Listener, float_format, new_properties
from unecho._live.hosts.virtual import stream_properties
from unecho._native import ffi, lib

_AUTOCONNECT, _MAP_BUFFERS, _REAL_TIME, _TRIGGER = 1 << 0, 1 << 2, 1 << 4, 1 << 9
_INPUT, _OUTPUT = 0, 1
_ANY_TARGET = 0xFFFFFFFF
_EVENTS, _PROCESS = 9, 7
_UNCONNECTED = 0  # only failure lies below it


def aimed_at(device: Device, title: str) -> dict[str, str]:
    """The properties of a stream that stays on its device and ends with it. Moved, it could land on one of our own."""
    return stream_properties(title) | {
        "node.name": f"unecho.{title.lower().replace(' ', '-')}",
        "media.class": "Stream/Input/Audio" if device.kind == "input" else "Stream/Output/Audio",
        "target.object": device.name.removesuffix(".monitor") if device.is_monitor else device.name,
        "stream.capture.sink": str(device.is_monitor).lower(),
        **dict.fromkeys(("node.dont-reconnect", "node.dont-move", "node.dont-fallback"), "true"),
        "state.restore-target": "false",
    }


class Node:
    def __init__(self, connection: Connection, title: str, properties: Mapping[str, str]) -> None:
        self._connection = connection
        self._library = connection.library
        self._media_class = properties["media.class"]
        self._title = title
        values = {"media.type": "Audio", "media.name": title, "application.name": "unecho", **properties}
        with connection.locked():
            self._stream = self._library.pw_stream_new(
                connection.core, title.encode(), new_properties(self._library, values)
            )
        if not self._stream:
            raise self._refusal()
        self.pointer = ffi.cast("void *", self._stream)

    @property
    def node_id(self) -> int:
        with self._connection.locked():
            return int(self._library.pw_stream_get_node_id(self._stream))

    @property
    def has_ended(self) -> bool:
        with self._connection.locked():
            return (
                not self._connection.connected or self._library.pw_stream_get_state(self._stream, None) <= _UNCONNECTED
            )

    def connect(
        self, process: str, user_data: Any, sample_rate: int, channels: int, *, triggered: bool = False
    ) -> None:
        """`process` names the C function. A triggered node runs only once another has told it to."""
        self._user_data = user_data
        self._listener = Listener(_EVENTS, {_PROCESS: _address(ffi.addressof(lib, process))})
        formats = (ctypes.c_char_p * 1)(float_format(sample_rate, channels))
        takes_audio = self._media_class in ("Stream/Input/Audio", "Audio/Sink")
        flags = _MAP_BUFFERS | _REAL_TIME | _TRIGGER * triggered | _AUTOCONNECT * self._media_class.startswith("Stream")
        with self._connection.locked():
            listener = self._listener
            self._library.pw_stream_add_listener(self._stream, listener.hook, listener.events, _address(user_data))
            direction = _INPUT if takes_audio else _OUTPUT
            failed = self._library.pw_stream_connect(self._stream, direction, _ANY_TARGET, flags, formats, 1) < 0
        if failed:
            raise self._refusal()

    def set_active(self, active: bool) -> None:
        """An inactive node keeps its links, and is left out of the cycle."""
        with self._connection.locked():
            self._library.pw_stream_set_active(self._stream, active)

    def close(self) -> None:
        """Once it returns, the audio thread has left this node's callback for good."""
        with self._connection.locked():
            if self._stream:
                self._library.pw_stream_destroy(self._stream)
            self._stream = None

    def _refusal(self) -> UnechoError:
        return UnechoError(f'PipeWire refused the stream "{self._title}". See its log, or use --host sounddevice.')


def _address(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))
