"""The client's end of the control channel."""

import threading
import time
from collections.abc import Callable
from typing import Any, Self

from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.messages import LONGEST_ANSWER_BYTES, STATUS, STOP, Message
from unecho._live.snapshot import JSON_VERSION

NOT_RUNNING = 'not running. Start it with "unecho --headless".'

_ANSWER_TIMEOUT_S = 10  # a change of settings may have to open devices
_EXIT_TIMEOUT_S = 10
_POLL_S = 0.03


class ServiceGone(UnechoError):
    def __init__(self) -> None:
        super().__init__("the service has ended.")


class Client:
    """One connection, which raises ServiceGone if there is no service. Any thread may ask, one at a time."""

    def __init__(self, address: Address) -> None:
        self._lock = threading.Lock()
        self._unanswered = 0
        try:
            self._connection = address.connect()
        except OSError as error:
            raise ServiceGone from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def ask(self, action: str, array: NDArray[Any] | None = None, /, **arguments: Any) -> Message:
        """A refusal raises UnechoError."""
        return self.send(Message({"do": action, **arguments}, array).encode())

    def send(self, request: bytes) -> Message:
        with self._lock:
            try:
                answer = Message.decode(self._exchange(request))
            except (OSError, EOFError) as error:
                raise ServiceGone from error
        if answer.values["version"] != JSON_VERSION:
            raise UnechoError(f"another version of unecho is running. End its process, number {answer.values['pid']}.")
        if "error" in answer.values:
            raise UnechoError(answer.values["error"])
        return answer

    def _exchange(self, request: bytes) -> bytes:
        """Sends a request, and skips the late answers to earlier ones that timed out."""
        self._connection.send_bytes(request)
        self._unanswered += 1
        while self._connection.poll(_ANSWER_TIMEOUT_S):
            raw: bytes = self._connection.recv_bytes(LONGEST_ANSWER_BYTES)
            self._unanswered -= 1
            if not self._unanswered:
                return raw
        raise UnechoError("the running unecho does not answer. If it is suspended, resume or end it.")


def service_status() -> dict[str, Any] | None:
    """The JSON of the instance on this sound server, with its `pid`."""
    return _status_at(Address.of(loopback=False))


def running_status() -> dict[str, Any] | None:
    """That of the instance on this sound server, or else of a loopback."""
    return service_status() or _status_at(Address.of(loopback=True))


def wait_for_service(timeout_s: float, has_failed: Callable[[], bool] = lambda: False) -> bool:
    """Whether an instance on this sound server answers before the time is up or `has_failed`."""
    deadline = time.monotonic() + timeout_s
    while True:
        is_last_try = has_failed() or time.monotonic() > deadline  # first, since a start fails if another has won
        if service_status():
            return True
        if is_last_try:
            return False
        time.sleep(_POLL_S)


def stop_running(*, loopback: bool = False) -> bool:
    """Returns once it has cleaned up. False if none was running."""
    address = Address.of(loopback=loopback)
    was_wanted = address.marker_path.exists()
    address.marker_path.unlink(missing_ok=True)  # one that has crashed is then not started again
    if (answer := _say(address, STOP)) is None:
        return was_wanted
    deadline = time.monotonic() + _EXIT_TIMEOUT_S
    while (lock := address.try_lock()) is None:
        if time.monotonic() > deadline:
            raise UnechoError(f"the running unecho does not stop. End its process, number {answer['pid']}.")
        time.sleep(_POLL_S)
    lock.close()
    return True


def _status_at(address: Address) -> dict[str, Any] | None:
    if answer := _say(address, STATUS):
        answer.pop("path", None)  # of the first release
    return answer


def _say(address: Address, word: bytes) -> dict[str, Any] | None:
    try:
        with Client(address) as client:
            return client.send(word).values
    except ServiceGone:
        return None
