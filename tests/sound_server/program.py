"""The real command as a child process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any
from unittest import mock

from tests.sound_server.room import Room, wait_for
from unecho._core.assets import asset_path
from unecho._daemon import address
from unecho._daemon.address import Address
from unecho._daemon.client import Client, ServiceGone

COMMAND = (sys.executable, "-m", "unecho")
FAR_SPEECH = asset_path("speech_far.flac")
NEAR_SPEECH = asset_path("speech_near.flac")


def unecho(*arguments: str | Path, **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=60, **options)


def other_build(room: Room) -> dict[str, str]:
    """The environment in which the command is another version of unecho."""
    package = room.home / "other/unecho"
    shutil.copytree(Path(address.__file__).parents[1], package)
    shutil.copytree(asset_path(""), package / "assets", dirs_exist_ok=True)
    (package / "_feature.py").write_text("pass")
    return {"PYTHONPATH": str(package.parent)}


def address_in(room: Room, **variables: str) -> Address:
    with mock.patch.dict(os.environ, room.environment | variables):
        return Address.of(loopback=False)


class Daemon:
    """It answers once it is made. With `awake`, it is watched as by a window, and has begun to cancel."""

    def __init__(self, room: Room, *arguments: str | Path, awake: bool = True, **popen: Any) -> None:
        self._log, self.address = room.home / "unecho.log", address_in(room, **popen.get("env", {}))
        with self._log.open("wb") as log:
            self.process = room.spawn(*COMMAND, "--headless", *arguments, **{"stdout": log, "stderr": log, **popen})
        self.client = wait_for("the daemon", self._connect, timeout_s=20)
        if awake:
            self.ask("watch", on=True)
            wait_for("its first blocks", lambda: self.status()["time_s"] > 0.3)

    def log(self) -> str:
        return self._log.read_text()

    def ask(self, action: str, **arguments: Any) -> dict[str, Any]:
        return dict(self.client.ask(action, **arguments).values)

    def status(self) -> dict[str, Any]:
        return self.ask("status")

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(10)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def _connect(self) -> Client | None:
        assert self.process.poll() is None, self.log()
        try:
            client = Client(self.address)
            client.ask("status")
        except ServiceGone:
            return None
        return client
