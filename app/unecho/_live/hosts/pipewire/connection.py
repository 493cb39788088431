"""A connection to PipeWire, and what its registry tells: nodes, links, and the defaults that the user has fixed."""

import ctypes
import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import CFUNCTYPE, c_char_p, c_int, c_size_t, c_uint32, c_void_p
from typing import Self

from unecho._live.hosts.device import Kind
from unecho._live.hosts.pipewire.library import Listener, call_method, load, read_dictionary

_NODE, _LINK, _METADATA = (f"PipeWire:Interface:{name}".encode() for name in ("Node", "Link", "Metadata"))
_FIXED_DEFAULTS: dict[Kind, str] = {
    "input": "default.configured.audio.source",
    "output": "default.configured.audio.sink",
}
_INTERFACE_VERSION = 3
_CORE_ID = 0
_BROKEN_PIPE = -32
# Places in the tables of methods and events.
_CORE_SYNC, _CORE_GET_REGISTRY, _REGISTRY_BIND, _METADATA_SET = 2, 5, 1, 1
_CORE_EVENTS, _CORE_DONE, _CORE_ERROR = 8, 1, 3
_TIMEOUT_S = 3


class Connection:
    """Events come on PipeWire's main thread, which is not its audio thread. `on_change` follows the links and
    the defaults."""

    def __init__(self, library: ctypes.CDLL, on_change: Callable[[], None]) -> None:
        self.library = library
        self.connected = False
        self.on_links: Callable[[], None] = lambda: None
        """For what cannot wait for another thread."""
        self._on_change = on_change
        self._objects: dict[int, tuple[bytes, dict[str, str]]] = {}
        self._metadata: int | None = None
        self._values: dict[str, bytes | None] = {}
        self._listeners: list[Listener] = []
        self._synced = threading.Event()
        self._loop = library.pw_thread_loop_new(b"unecho", None)
        self._context = library.pw_context_new(library.pw_thread_loop_get_loop(self._loop), None, 0)
        self.core: int = self._context and library.pw_context_connect(self._context, None, 0)

    @classmethod
    def open(cls, on_change: Callable[[], None]) -> Self | None:
        """None where there is no libpipewire, or it reaches no server."""
        if (library := load()) is None:
            return None
        connection = cls(library, on_change)
        if connection.core and connection._start():
            return connection
        connection.close()
        return None

    def close(self) -> None:
        """Its streams have to be closed first."""
        self.connected = False
        self.library.pw_thread_loop_stop(self._loop)
        if self._context:
            self.library.pw_context_destroy(self._context)
        self.library.pw_thread_loop_destroy(self._loop)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Around every call into the library."""
        self.library.pw_thread_loop_lock(self._loop)
        try:
            yield
        finally:
            self.library.pw_thread_loop_unlock(self._loop)

    def sync(self) -> bool:
        """Waits until the server has dealt with all that was sent."""
        self._synced.clear()
        with self.locked():
            call_method(self.core, _CORE_SYNC, [c_int, c_uint32, c_int], _CORE_ID, 0)
        return self.connected and self._synced.wait(_TIMEOUT_S) and self.connected

    def node_names(self) -> set[str]:
        return {node.get("node.name", "") for node in self._of_type(_NODE).values()}

    def nodes_fed_by(self, node_id: int) -> list[dict[str, str]]:
        nodes, links = self._of_type(_NODE), self._of_type(_LINK).values()
        fed = {int(link["link.input.node"]) for link in links if link.get("link.output.node") == str(node_id)}
        return [nodes[each] for each in sorted(fed) if each in nodes]

    def is_fed(self, node_id: int) -> bool:
        return any(link.get("link.input.node") == str(node_id) for link in self._of_type(_LINK).values())

    @property
    def knows_defaults(self) -> bool:
        """The session manager tells the fixed ones before those in effect."""
        return any(key.startswith("default.audio.") for key in list(self._values))

    def fixed_default(self, kind: Kind) -> str:
        """Empty while the session manager chooses by itself."""
        try:
            return str(json.loads(self._values.get(_FIXED_DEFAULTS[kind]) or "")["name"])
        except (ValueError, KeyError, TypeError):
            return ""

    def fix_default(self, kind: Kind, name: str) -> None:
        value = json.dumps({"name": name}, ensure_ascii=False).encode() if name else None
        self._set_metadata(_CORE_ID, _FIXED_DEFAULTS[kind], value and b"Spa:String:JSON", value)

    def reread_defaults(self) -> None:
        with self.locked():
            for number in self._of_type(_METADATA):
                self._bind_metadata(number)
        self.sync()

    def pin(self, stream_serial: int, device_serial: int) -> None:
        """Keeps a stream on a device, even if that is the default and another one takes its place."""
        for number, node in self._of_type(_NODE).items():
            if node.get("object.serial") == str(stream_serial):
                self._set_metadata(number, "target.object", b"Spa:Id", str(device_serial).encode())

    def _set_metadata(self, subject: int, key: str, kind: bytes | None, value: bytes | None) -> None:
        with self.locked():
            if self._metadata:
                arguments = subject, key.encode(), kind, value
                call_method(self._metadata, _METADATA_SET, [c_int, c_uint32, c_char_p, c_char_p, c_char_p], *arguments)
        self.sync()

    def _of_type(self, wanted: bytes) -> dict[int, dict[str, str]]:
        return {number: properties for number, (kind, properties) in self._objects.copy().items() if kind == wanted}

    def _start(self) -> bool:
        done = CFUNCTYPE(None, c_void_p, c_uint32, c_int)(lambda *_: self._synced.set())
        error = CFUNCTYPE(None, c_void_p, c_uint32, c_int, c_int, c_char_p)(self._on_error)
        self._listen(self.core, Listener(_CORE_EVENTS, {_CORE_DONE: done, _CORE_ERROR: error}))
        self._registry = call_method(
            self.core, _CORE_GET_REGISTRY, [c_void_p, c_uint32, c_size_t], _INTERFACE_VERSION, 0
        )
        added = CFUNCTYPE(None, c_void_p, c_uint32, c_uint32, c_char_p, c_uint32, c_void_p)(self._on_added)
        removed = CFUNCTYPE(None, c_void_p, c_uint32)(self._on_removed)
        self._listen(self._registry, Listener(2, {0: added, 1: removed}))
        self.connected = self.library.pw_thread_loop_start(self._loop) == 0
        return self.sync() and self.sync()  # the second brings the values of the metadata that the first has found

    def _listen(self, proxy: int, listener: Listener) -> None:
        self._listeners.append(listener)
        listener.hang_on(proxy)

    def _on_error(self, _: object, subject: int, sequence: int, result: int, message: bytes) -> None:
        if (subject, result) == (_CORE_ID, _BROKEN_PIPE):
            self.connected = False
            self._synced.set()
            self._on_change()

    def _on_added(self, _: object, number: int, permissions: int, kind: bytes, version: int, dictionary: int) -> None:
        if kind not in (_NODE, _LINK, _METADATA):
            return
        properties = read_dictionary(dictionary)
        if kind == _METADATA and properties.get("metadata.name") != "default":
            return
        self._objects[number] = kind, properties
        if kind == _LINK:
            self.on_links()
            self._on_change()
        elif kind == _METADATA:
            self._bind_metadata(number)

    def _bind_metadata(self, number: int) -> None:
        """The server answers with all its values."""
        self._unbind_metadata()
        signature = [c_void_p, c_uint32, c_char_p, c_uint32, c_size_t]
        proxy = self._metadata = call_method(
            self._registry, _REGISTRY_BIND, signature, number, _METADATA, _INTERFACE_VERSION, 0
        )
        changed = CFUNCTYPE(c_int, c_void_p, c_uint32, c_char_p, c_char_p, c_char_p)(self._on_value)
        self._listen(proxy, Listener(1, {0: changed}))

    def _unbind_metadata(self) -> None:
        if self._metadata:
            self.library.pw_proxy_destroy(self._metadata)
        self._metadata, self._values = None, {}

    def _on_removed(self, _: object, number: int) -> None:
        kind, _properties = self._objects.pop(number, (b"", {}))
        if kind == _LINK:
            self.on_links()
            self._on_change()
        elif kind == _METADATA:
            self._unbind_metadata()

    def _on_value(self, _: object, subject: int, key: bytes | None, kind: bytes | None, value: bytes | None) -> int:
        if subject == _CORE_ID and key:
            self._values[key.decode(errors="replace")] = value
            self._on_change()
        return 0
