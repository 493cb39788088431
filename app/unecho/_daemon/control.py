"""One instance a user and sound server, and the local channel to it: a word goes in, and JSON comes back."""

import base64
import io
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any, Self

import numpy as np

from unecho._core.echo_path import EchoPath
from unecho._core.errors import UnechoError
from unecho._core.stats import Stats
from unecho._daemon.address import Address
from unecho._live.snapshot import JSON_VERSION, Snapshot

NOT_RUNNING = 'not running. Start it with "unecho --headless".'

_STATUS, _STOP = b"status", b"stop"
_LONGEST_REQUEST_BYTES = 64
_REQUEST_PATIENCE_S = 0.5
_ANSWER_PATIENCE_S = 3
_EXIT_PATIENCE_S = 10
_EXIT_POLL_S = 0.05


class AlreadyRunning(UnechoError):
    def __init__(self) -> None:
        super().__init__('already running on this sound server. See "unecho status", or end it with "unecho stop".')


class Instance:
    """Held by whoever makes the virtual devices. It calls `snapshot` and `on_stop` on a thread of its own."""

    def __init__(self, snapshot: Callable[[], Snapshot], on_stop: Callable[[], None], *, loopback: bool = False):
        self._snapshot = snapshot
        self._on_stop = on_stop
        self._address = Address.of(loopback=loopback)
        self._closing = False

    def __enter__(self) -> Self:
        if (lock := self._address.try_lock()) is None:
            raise AlreadyRunning
        self._lock = lock
        if sys.platform != "win32":
            Path(self._address.socket).unlink(missing_ok=True)  # left by one that was killed
        self._listener = Listener(self._address.socket, backlog=16)
        self._thread = threading.Thread(target=self._serve, name="unecho control", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        with suppress(OSError):
            Client(self._address.socket).close()  # wakes the thread
            self._thread.join(_ANSWER_PATIENCE_S)
        with suppress(OSError):
            self._listener.close()
        self._lock.close()

    def _serve(self) -> None:
        while not self._closing:
            with suppress(OSError, EOFError), self._listener.accept() as connection:
                if connection.poll(_REQUEST_PATIENCE_S):
                    connection.send_bytes(self._answer(connection.recv_bytes(_LONGEST_REQUEST_BYTES)))

    def _answer(self, request: bytes) -> bytes:
        answer: dict[str, Any] = {"version": JSON_VERSION, "pid": os.getpid()}
        if request == _STATUS:
            snapshot = self._snapshot()
            answer |= snapshot.as_json() | {"path": _pack(snapshot.path)}
        elif request == _STOP:
            self._on_stop()
        return json.dumps(answer).encode()


def running_status() -> dict[str, Any] | None:
    """The JSON of the instance on this sound server, or else of a loopback, with its `pid`."""
    for loopback in (False, True):
        if answer := _ask(Address.of(loopback=loopback), _STATUS):
            del answer["path"]
            return answer
    return None


def running_snapshot() -> Snapshot | None:
    """Of the instance on this sound server."""
    if (answer := _ask(Address.of(loopback=False), _STATUS)) is None:
        return None
    answer["stats"] = Stats(**{field.name: answer[field.name] for field in fields(Stats)})
    answer["path"] = _unpack(answer["path"], answer["sample_rate"])
    return Snapshot(**{field.name: answer[field.name] for field in fields(Snapshot)})


def stop_running(*, loopback: bool = False) -> bool:
    """Returns once it has cleaned up. False if none was running."""
    address = Address.of(loopback=loopback)
    if (answer := _ask(address, _STOP)) is None:
        return False
    deadline = time.monotonic() + _EXIT_PATIENCE_S
    while (lock := address.try_lock()) is None:
        if time.monotonic() > deadline:
            raise UnechoError(f"the running unecho does not stop. End its process, number {answer['pid']}.")
        time.sleep(_EXIT_POLL_S)
    lock.close()
    return True


def _ask(address: Address, request: bytes) -> dict[str, Any] | None:
    try:
        with Client(address.socket) as connection:
            connection.send_bytes(request)
            if not connection.poll(_ANSWER_PATIENCE_S):
                raise UnechoError("the running unecho does not answer. If it is suspended, resume or end it.")
            answer: dict[str, Any] = json.loads(connection.recv_bytes())
    except (OSError, EOFError):
        return None
    if answer["version"] != JSON_VERSION:
        raise UnechoError(f"another version of unecho is running. End its process, number {answer['pid']}.")
    return answer


def _pack(path: EchoPath) -> dict[str, Any]:
    file = io.BytesIO()
    np.save(file, path.taps)
    return {"taps": base64.b64encode(file.getvalue()).decode(), "delay_frames": path.delay_frames}


def _unpack(packed: dict[str, Any], sample_rate: int) -> EchoPath:
    return EchoPath(np.load(io.BytesIO(base64.b64decode(packed["taps"]))), packed["delay_frames"], sample_rate)
