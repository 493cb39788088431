"""libpipewire, loaded only when it is needed. The numbers and layouts are those of its stable ABI."""

import ctypes
import os
import struct
from collections.abc import Mapping
from ctypes import CFUNCTYPE, POINTER, c_bool, c_char_p, c_int, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any

from unecho._native import ffi

_OLDEST_VERSION = (0, 3, 50)  # from here on a stream is told how many frames the graph wants
_HOOK_POINTERS = 6

_SIGNATURES: dict[str, list[Any]] = {
    "init": [None, c_void_p, c_void_p],
    "get_library_version": [c_char_p],
    "log_set_level": [None, c_int],
    "properties_new": [c_void_p, c_char_p],
    "properties_set": [c_int, c_void_p, c_char_p, c_char_p],
    "thread_loop_new": [c_void_p, c_char_p, c_void_p],
    "thread_loop_get_loop": [c_void_p, c_void_p],
    "thread_loop_start": [c_int, c_void_p],
    "thread_loop_lock": [None, c_void_p],
    "thread_loop_unlock": [None, c_void_p],
    "thread_loop_stop": [None, c_void_p],
    "thread_loop_destroy": [None, c_void_p],
    "context_new": [c_void_p, c_void_p, c_void_p, c_size_t],
    "context_connect": [c_void_p, c_void_p, c_void_p, c_size_t],
    "context_destroy": [None, c_void_p],
    "proxy_destroy": [None, c_void_p],
    "stream_new": [c_void_p, c_void_p, c_char_p, c_void_p],
    "stream_add_listener": [None, c_void_p, c_void_p, c_void_p, c_void_p],
    "stream_connect": [c_int, c_void_p, c_int, c_uint32, c_int, c_void_p, c_uint32],
    "stream_get_state": [c_int, c_void_p, c_void_p],
    "stream_get_node_id": [c_uint32, c_void_p],
    "stream_set_active": [c_int, c_void_p, c_bool],
    "stream_destroy": [None, c_void_p],
}
"""The result's type, then the arguments'."""

# A format is a POD: values with their size and type in front, padded to 8 bytes.
_ID, _INT, _ARRAY, _OBJECT = 3, 4, 13, 15
_FORMAT_OBJECT, _ENUM_FORMAT = 0x40003, 3
_MEDIA_TYPE, _MEDIA_SUBTYPE, _SAMPLE_FORMAT, _RATE, _CHANNELS, _POSITION = 1, 2, 0x10001, 0x10003, 0x10004, 0x10005
_AUDIO, _RAW, _FLOAT32LE = 1, 1, 0x11B
_POSITIONS = {1: [2], 2: [3, 4]}  # mono; left and right


class _Interface(ctypes.Structure):
    _fields_ = (("type", c_char_p), ("version", c_uint32), ("methods", POINTER(c_void_p)), ("data", c_void_p))


class _Dictionary(ctypes.Structure):
    _fields_ = (("flags", c_uint32), ("count", c_uint32), ("items", POINTER(c_char_p)))


@cache
def load() -> ctypes.CDLL | None:
    """None where it is missing or too old."""
    try:
        library = ctypes.CDLL("libpipewire-0.3.so.0")
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, f"pw_{name}")
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError):
        return None
    if tuple(map(int, library.pw_get_library_version().split(b".")[:3])) < _OLDEST_VERSION:
        return None
    library.pw_init(None, None)
    if "PIPEWIRE_DEBUG" not in os.environ:
        library.pw_log_set_level(0)  # it would log on the audio thread, and repeat what our own messages say
    return library


def function_table() -> Any:
    """A `UePipeWireApi *`."""
    addresses = {
        name: ffi.cast(field.type, ctypes.cast(getattr(load(), f"pw_{name}"), c_void_p).value)
        for name, field in ffi.typeof("UePipeWireApi").fields
    }
    return ffi.new("UePipeWireApi *", addresses)


def new_properties(library: ctypes.CDLL, values: Mapping[str, str]) -> int:
    """Whatever they are passed to frees them."""
    properties = library.pw_properties_new(None)
    for key, value in values.items():
        library.pw_properties_set(properties, key.encode(), value.encode())
    return int(properties)


def read_dictionary(address: int | None) -> dict[str, str]:
    if not address:
        return {}
    dictionary = _Dictionary.from_address(address)
    texts = [(text or b"").decode(errors="replace") for text in dictionary.items[: 2 * dictionary.count]]
    return dict(zip(texts[::2], texts[1::2], strict=True))


def call_method(proxy: int, place: int, signature: list[Any], *arguments: object) -> Any:
    """A proxy's methods are a table that follows its version, and `place` counts from 0."""
    interface = _Interface.from_address(proxy)
    result, *types = signature
    return CFUNCTYPE(result, c_void_p, *types)(interface.methods[1 + place])(interface.data, *arguments)


class Listener:
    """A table of events, by their places from 0, and its hook. It has to outlive the object that it hangs on."""

    def __init__(self, count: int, handlers: Mapping[int, Any]) -> None:
        self._handlers = handlers
        addresses = [ctypes.cast(handlers.get(place, 0), c_void_p) for place in range(count)]
        self.events = (c_void_p * (1 + count))(None, *addresses)  # the first is the version, 0
        self.hook = (c_void_p * _HOOK_POINTERS)()

    def hang_on(self, proxy: int) -> None:
        call_method(proxy, 0, [c_int, c_void_p, c_void_p, c_void_p], self.hook, self.events, None)


def float_format(sample_rate: int, channels: int) -> bytes:
    values = {
        _MEDIA_TYPE: _pod(_ID, _AUDIO),
        _MEDIA_SUBTYPE: _pod(_ID, _RAW),
        _SAMPLE_FORMAT: _pod(_ID, _FLOAT32LE),
        _RATE: _pod(_INT, sample_rate),
        _CHANNELS: _pod(_INT, channels),
    }
    if channels in _POSITIONS:
        values[_POSITION] = _pod(_ARRAY, 4, _ID, *_POSITIONS[channels])
    properties = b"".join(struct.pack("2I", key, 0) + value for key, value in values.items())
    return struct.pack("4I", 8 + len(properties), _OBJECT, _FORMAT_OBJECT, _ENUM_FORMAT) + properties


def _pod(kind: int, *words: int) -> bytes:
    return struct.pack(f"{2 + len(words)}I", 4 * len(words), kind, *words) + bytes(4 * (len(words) % 2))
