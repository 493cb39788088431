"""One instance a user and sound server, and the service's end of the local channel to it."""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from typing import Any, Protocol, Self

from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.messages import LONGEST_REQUEST_BYTES, STATUS, STOP, Message
from unecho._live.snapshot import JSON_VERSION

_MAX_CLIENTS = 32
_CLOSE_TIMEOUT_S = 3
_ACCEPT_RETRY_S = 0.2

_log = logging.getLogger(__name__)


class AlreadyRunning(UnechoError):
    def __init__(self) -> None:
        super().__init__('already running on this sound server. See "unecho status", or end it with "unecho stop".')


class ClientHandler(Protocol):
    """Answers one client's requests, for as long as that is connected."""

    def answer(self, request: Message) -> Message: ...

    def close(self) -> None: ...


class Instance:
    """Held by whoever makes the virtual devices. Inside the `with` block, `serve` lets the clients in."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._client_slots = threading.Semaphore(_MAX_CLIENTS)
        self._thread: threading.Thread | None = None
        self._closing = threading.Event()

    def __enter__(self) -> Self:
        if (lock := self._address.try_lock()) is None:
            raise AlreadyRunning
        self._lock = lock
        try:
            self._listener = self._address.listen()
        except OSError as error:
            lock.close()
            raise UnechoError(f'cannot listen at "{self._address.socket}": {error.strerror or error}.') from error
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._thread:
            with suppress(OSError):
                self._address.connect().close()  # wakes the thread
                self._thread.join(_CLOSE_TIMEOUT_S)
        with suppress(OSError):
            self._listener.close()
        self._lock.close()

    def serve(self, make_handler: Callable[[], ClientHandler]) -> None:
        """Each client has a thread of its own, so that one that hangs holds up no other."""
        self._thread = threading.Thread(target=self._accept, args=[make_handler], name="unecho control", daemon=True)
        self._thread.start()

    def _accept(self, make_handler: Callable[[], ClientHandler]) -> None:
        is_failing = False
        while not self._closing.is_set():
            try:
                connection = self._listener.accept()
            except OSError as error:  # may last, as when the process is out of file descriptors
                if not (is_failing or self._closing.is_set()):
                    _log.warning("cannot accept a client: %s. Trying again until it works.", error.strerror or error)
                is_failing = True
                self._closing.wait(_ACCEPT_RETRY_S)
            else:
                is_failing = False
                self._admit(connection, make_handler)

    def _admit(self, connection: "Connection[Any, Any]", make_handler: Callable[[], ClientHandler]) -> None:
        if self._client_slots.acquire(blocking=False):
            arguments = connection, make_handler()
            threading.Thread(target=self._serve_client, args=arguments, name="unecho client", daemon=True).start()
        else:
            with suppress(OSError):
                connection.close()

    def _serve_client(self, connection: "Connection[Any, Any]", handler: ClientHandler) -> None:
        """A request beyond the limit ends the connection."""
        try:
            with suppress(OSError, EOFError), connection, closing(handler):
                while True:
                    connection.send_bytes(_answer(handler, connection.recv_bytes(LONGEST_REQUEST_BYTES)).encode())
        finally:
            self._client_slots.release()


def _answer(handler: ClientHandler, raw: bytes) -> Message:
    try:
        values, array = handler.answer(Message({"do": raw.decode()}) if raw in (STATUS, STOP) else Message.decode(raw))
    except (UnechoError, ValueError, TypeError, MemoryError) as error:
        values, array = {"error": str(error)}, None
    return Message({"version": JSON_VERSION, "pid": os.getpid(), **values}, array)
