"""Every test is cut off from the machine's sound, settings and running unecho. Those that ask get a Room."""

import shutil
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.sound_server.room import PROGRAMS, Room, private_environment
from unecho import UnechoError
from unecho._daemon.client import running_status

HOSTS = [("pipewire", "pipewire"), ("pulseaudio", "pulseaudio"), ("pipewire", "sounddevice")]
"""Each host, with the server that it is tested on."""


def require(server):
    if missing := [program for program in PROGRAMS[server] if not shutil.which(program)]:
        pytest.skip(f"needs {', '.join(missing)}")


@pytest.fixture(scope="session", autouse=True)
def private_machine():
    # Not pytest's tmp_path, which is too long for a socket.
    with tempfile.TemporaryDirectory(prefix="unecho-") as home, pytest.MonkeyPatch.context() as patch:
        for name, value in private_environment(Path(home)).items():
            patch.setenv(name, value)
        yield


@pytest.fixture(autouse=True)
def fresh_settings(private_machine, monkeypatch, tmp_path_factory):
    for name in ("CONFIG", "DATA", "STATE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(tmp_path_factory.mktemp(name.lower())))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(tmp_path_factory.mktemp("profile")))


@pytest.fixture
def start_room(monkeypatch):
    """`start_room(server, response=None, **options)`. This process and its children then use that server."""
    with ExitStack() as rooms:
        started = []

        def start(server, response=None, **options):
            require(server)
            room = rooms.enter_context(Room(server, response, **options))
            for name, value in room.environment.items():
                monkeypatch.setenv(name, value)
            started.append(room)
            return room

        yield start
        with suppress(UnechoError):  # shown with a failure
            print(running_status(), *(log.read_text() for room in started for log in room.home.glob("unecho.log")))


@pytest.fixture
def pipewire_room(start_room):
    return start_room("pipewire")


@pytest.fixture(params=list(PROGRAMS))
def sound_server(request, start_room):
    """A Room on each of the two servers."""
    return start_room(request.param)
