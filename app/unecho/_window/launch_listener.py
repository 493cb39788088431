"""How a second launch reaches the window that is open."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from unecho._daemon.address import Address
from unecho._daemon.client import Client, ServiceGone
from unecho._daemon.messages import Message
from unecho._live.options import RunOptions
from unecho._live.settings import Settings


class LaunchListener(QObject):
    launched = Signal(bool, object)
    """Whether the loopback was asked for, and the settings that flags have set."""

    def answer(self, request: Message) -> Message:
        self.launched.emit(bool(request.values.get("loopback")), dict(request.values.get("settings", {})))
        return Message({})

    def close(self) -> None:
        """A client leaves nothing behind."""


def raise_open_window(settings: Settings, options: RunOptions) -> bool:
    """False if no window is open."""
    changes: dict[str, Any] = {name: getattr(settings, name) for name in options.overrides}
    try:
        with Client(Address.of_window()) as client:
            client.ask("raise", loopback=options.loopback and not options.notice, settings=changes)
    except ServiceGone:
        return False
    return True
