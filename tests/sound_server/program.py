"""The real command as a child process."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from tests.sound_server.room import Room, wait_for
from unecho._core.assets import asset_path

COMMAND = (sys.executable, "-m", "unecho")
FAR_SPEECH = asset_path("speech_far.flac")
NEAR_SPEECH = asset_path("speech_near.flac")


def unecho(*arguments: str | Path, **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=60, **options)


class Daemon:
    """Running, and past its first second, once it is made."""

    def __init__(self, room: Room, *arguments: str | Path, **popen: Any) -> None:
        self._log, self._reports = room.home / "unecho.log", room.home / "unecho.json"
        with self._log.open("wb") as log, self._reports.open("wb") as reports:
            self.process = room.spawn(*COMMAND, "--headless", "--json", *arguments, stdout=reports, stderr=log, **popen)
        wait_for("the daemon", lambda: self.status() or self.process.poll() is not None, patience_s=20)
        assert self.status().get("time_s"), self.log()

    def log(self) -> str:
        return self._log.read_text()

    def status(self) -> dict[str, Any]:
        """The last whole line that it has printed."""
        lines = self._reports.read_text().split("\n")[:-1]
        return dict(json.loads(lines[-1])) if lines else {}

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(10)
