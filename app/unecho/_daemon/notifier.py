"""Desktop notifications: of what is wrong at login, and of a call that is left without cancelling. Of nothing else."""

import html
import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from unecho._core.assets import asset_path
from unecho._core.errors import sentence
from unecho._live.driver import NOTICES, DriverStatus

AT_LOGIN, IN_CALL = "unecho could not start as usual", "The echo is not removed from your call"

_LASTING_S = 2  # a fault that is over sooner is not reported
_SERVER = "org.freedesktop.Notifications"
_TIMEOUT_S = 2
_RETRY_S, _TRIES = 1, 120  # at login the desktop may come up after the service
_DEFAULT_TIMEOUT = -1


def notify(title: str, text: str) -> bool:
    """Whether a desktop has taken it."""
    if sys.platform != "linux":
        return False
    from jeepney import DBusAddress, MessageType, new_method_call
    from jeepney.io.blocking import open_dbus_connection

    server, text = DBusAddress(f"/{_SERVER.replace('.', '/')}", _SERVER, _SERVER), sentence(text)
    # jeepney raises these for a bus that is absent, silent or switched off.
    with suppress(OSError, KeyError, ValueError, RuntimeError), open_dbus_connection(auth_timeout=_TIMEOUT_S) as bus:
        abilities = bus.send_and_get_reply(new_method_call(server, "GetCapabilities"), timeout=_TIMEOUT_S).body
        body = html.escape(text, quote=False) if abilities and "body-markup" in abilities[0] else text
        arguments: tuple[object, ...] = (
            "unecho",
            0,
            str(asset_path("unecho.svg")),
            title,
            body,
            [],
            {},
            _DEFAULT_TIMEOUT,
        )
        reply = bus.send_and_get_reply(
            new_method_call(server, "Notify", "susssasa{sv}i", arguments), timeout=_TIMEOUT_S
        )
        return bool(reply.header.message_type == MessageType.method_return)
    return False


class Notifier(logging.Handler):
    """Says each thing once: at login until all has been well, and in a call until that ends."""

    def __init__(self, *, at_login: bool) -> None:
        super().__init__()
        self._at_login = at_login
        self._said: set[str] = set()
        self._notices: set[str] = set()
        self._trouble, self._since_s = "", 0.0

    def __enter__(self) -> Self:
        NOTICES.addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        NOTICES.removeHandler(self)

    @property
    def is_pending(self) -> bool:
        """`follow` should be called again soon."""
        return bool(self._trouble) and self._trouble not in self._said

    def emit(self, record: logging.LogRecord) -> None:
        if self._at_login and (text := record.getMessage()) not in self._notices:
            self._notices.add(text)
            self._send(AT_LOGIN, text, still_holds=lambda: True)

    def follow(self, status: DriverStatus) -> None:
        self._at_login = self._at_login and bool(status.message)
        trouble = status.uncancelled or (status.message if self._at_login else "")
        if trouble != self._trouble:
            self._trouble, self._since_s = trouble, time.monotonic()
        if not (trouble or status.apps):
            self._said.clear()
        if self.is_pending and time.monotonic() - self._since_s >= _LASTING_S:
            self._said.add(trouble)
            self._send(IN_CALL if status.uncancelled else AT_LOGIN, trouble, lambda: self._trouble == trouble)

    def _send(self, title: str, text: str, still_holds: Callable[[], bool]) -> None:
        def keep_trying() -> None:
            for _ in range(_TRIES):
                if not still_holds() or notify(title, text):
                    return
                time.sleep(_RETRY_S)

        threading.Thread(target=keep_trying, name="unecho notification", daemon=True).start()
