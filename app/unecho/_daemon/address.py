"""The lock file and the socket of the one instance for each user and sound server."""

import getpass
import hashlib
import os
import sys
import tempfile
from dataclasses import dataclass
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any, BinaryIO, Self

from unecho._core.errors import UnechoError

_LONGEST_FOLDER = 60  # a socket's whole path may have only about 100 bytes


@dataclass(frozen=True)
class Address:
    lock_path: Path
    socket: str

    @classmethod
    def of(cls, *, loopback: bool) -> Self:
        """A loopback uses no sound server, so it has a place of its own beside the real instance."""
        return cls._named("loopback" if loopback else _digest(_sound_server()))

    @classmethod
    def of_window(cls) -> Self:
        """One for each sound server and display."""
        display = " ".join(os.environ.get(name, "") for name in ("WAYLAND_DISPLAY", "DISPLAY"))
        return cls._named(f"window-{_digest(_sound_server() + display)}")

    @classmethod
    def _named(cls, name: str) -> Self:
        folder = _private_folder()
        if sys.platform == "win32":
            return cls(folder / f"{name}.lock", rf"\\.\pipe\unecho-{getpass.getuser()}-{name}")
        return cls(folder / f"{name}.lock", str(folder / f"{name}.socket"))

    @property
    def memory_path(self) -> Path:
        return self.lock_path.with_suffix(".json")

    @property
    def marker_path(self) -> Path:
        """Exists from a service's start until it has been stopped, so it tells a crash from an end."""
        return self.lock_path.with_suffix(".running")

    def listen(self) -> Any:
        """For the holder of the lock."""
        if sys.platform == "win32":
            from unecho._daemon import named_pipe

            return named_pipe.Listener(self.socket)
        Path(self.socket).unlink(missing_ok=True)  # left by one that was killed
        return Listener(self.socket, backlog=16)

    def connect(self) -> Any:
        """Raises OSError where nothing listens."""
        if sys.platform == "win32":
            from unecho._daemon import named_pipe

            return named_pipe.connect(self.socket)
        return Client(self.socket)

    def try_lock(self) -> BinaryIO | None:
        """The lock lasts until the file is closed, or its process dies in whatever way."""
        file = self.lock_path.open("ab")
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            file.close()
            return None
        return file


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]


def _sound_server() -> str:
    """The same text whether the usual server is named or left to be found."""
    usual = Path(os.environ.get("XDG_RUNTIME_DIR", "")) / "pulse/native"
    server = os.environ.get("PULSE_SERVER", "").removeprefix("unix:") or str(usual)
    return os.path.realpath(server) if server.startswith("/") and sys.platform != "win32" else server


def _private_folder() -> Path:
    if sys.platform == "win32":
        folder = Path(tempfile.gettempdir(), "unecho")  # inside the user's profile
        folder.mkdir(exist_ok=True)
        return folder
    parents = [os.environ.get("XDG_RUNTIME_DIR", ""), tempfile.gettempdir()]
    usable = [parent for parent in parents if len(os.fsencode(parent)) < _LONGEST_FOLDER and os.access(parent, os.W_OK)]
    folder = Path(next(iter(usable), "/tmp"), f"unecho-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise UnechoError(f'cannot make "{folder}": {error.strerror}. Set XDG_RUNTIME_DIR to a folder.') from error
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise UnechoError(f'"{folder}" is open to other users. Remove it, or set XDG_RUNTIME_DIR to your own folder.')
    return folder
