"""A private D-Bus, and a desktop on it that takes notifications."""

import shutil
import threading
from contextlib import suppress

import pytest

from tests.sound_server.room import Room, is_listening, wait_for

_CONFIG = """<busconfig><listen>unix:path=%s</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>"""


def start_bus(room: Room) -> str:
    """Returns its address."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    socket, config = room.home / "bus", room.home / "bus.conf"
    config.write_text(_CONFIG % socket)
    room.spawn("dbus-daemon", "--nofork", f"--config-file={config}")
    wait_for("the bus", lambda: is_listening(socket))
    return f"unix:path={socket}"


class Notifications:
    """Whatever the room spawns from now on uses its bus. The desktop is there once it is opened."""

    def __init__(self, room: Room) -> None:
        self._address = room.environment["DBUS_SESSION_BUS_ADDRESS"] = start_bus(room)
        self.shown: list[str] = []

    def open(self) -> "Notifications":
        from jeepney.bus_messages import message_bus
        from jeepney.io.blocking import open_dbus_connection

        self._bus = open_dbus_connection(self._address)
        self._bus.send_and_get_reply(message_bus.RequestName("org.freedesktop.Notifications"))
        threading.Thread(target=self._serve, daemon=True).start()
        return self

    def await_one_with(self, words: str) -> None:
        wait_for(f'"{words}"', lambda: any(words in text for text in self.shown))

    def _serve(self) -> None:
        from jeepney import HeaderFields, new_method_return

        with suppress(OSError), self._bus:
            while request := self._bus.receive():
                if (member := request.header.fields.get(HeaderFields.member)) == "GetCapabilities":
                    self._bus.send(new_method_return(request, "as", (["body", "body-markup"],)))
                elif member == "Notify":
                    self.shown.append(f"{request.body[3]}: {request.body[4]}")
                    self._bus.send(new_method_return(request, "u", (len(self.shown),)))
