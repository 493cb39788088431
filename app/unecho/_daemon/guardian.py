"""A tiny process that waits for the service's death, and then starts what has to follow it.

A killed service cannot clear up after itself, and on PulseAudio its dead microphone would stay in the call.
"""

import json
import logging
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from unecho._core.errors import UnechoError, is_closed_pipe
from unecho._daemon.address import Address
from unecho._daemon.service import Service

LAUNCHER = (sys.executable, "-P", "-m", "unecho._daemon.launch")
SPEC_VARIABLE = "UNECHO_BRIEF"
DETACHED: dict[str, Any] = {
    "stdout": subprocess.DEVNULL,
    "start_new_session": True,  # out of reach of the terminal's hang-up and Ctrl-C
    # A hidden console of its own. With none, each Python that it starts would open a visible one.
    "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0),
}

# Its input ends when the service does. The last line is the spec, or is empty after an orderly end.
# The folder that it is given goes at logout. Windows keeps that, and tells by SM_SHUTTINGDOWN.
_PROGRAM = f"""
import os, sys
spec = ""
for line in sys.stdin:
    spec = line.strip()
if spec and sys.platform == "win32":
    import ctypes
    spec = "" if ctypes.windll.user32.GetSystemMetrics(0x2000) else spec
if spec and os.path.exists(sys.argv[1]):
    import subprocess
    subprocess.Popen(sys.argv[2:], stdin=subprocess.DEVNULL, env=dict(os.environ, {SPEC_VARIABLE}=spec))
"""

_log = logging.getLogger(__name__)


class Crash(UnechoError):
    """The service has ended by a fault of its own."""


@dataclass(frozen=True)
class LaunchSpec:
    """All that a new process needs to know to run the service."""

    settings: dict[str, Any] | None = None
    """With None, the new process only cleans up."""
    unattended: bool = False
    """False for a service that a window has started."""
    waits_for_devices: bool = True
    succeeds: str = ""
    """The marker of the service that has crashed, if one has."""
    crashes: int = 0
    started_at_s: float = 0

    def encode(self) -> str:
        return json.dumps(asdict(self), default=str)

    @classmethod
    def decode(cls, text: str) -> Self:
        """It may be from before an upgrade."""
        known = {field.name for field in fields(cls)}
        return cls(**{name: value for name, value in json.loads(text).items() if name in known})


class Guardian:
    """For the holder of the Instance. The `with` block ends in order unless a Crash or a bug ends it."""

    def __init__(self, address: Address, crashes: int) -> None:
        self._marker, self._crashes, self._started_at_s = address.marker_path, crashes, time.time()
        self._process: subprocess.Popen[bytes] | None = None
        self._told = ""

    def __enter__(self) -> Self:
        with suppress(OSError):
            self._marker.touch()
        self._spawn()
        return self

    def __exit__(self, kind: object, error: BaseException | None, *_: object) -> None:
        is_refusal = (isinstance(error, UnechoError) or is_closed_pipe(error)) and not isinstance(error, Crash)
        if isinstance(error, Exception) and not is_refusal:
            return
        self._marker.unlink(missing_ok=True)
        self._tell("")
        if self._process:
            with suppress(OSError), self._process:  # closes its input, and waits
                pass

    def update(self, service: Service) -> None:
        """Sends the guardian the current launch spec. Call it whenever the service may have changed."""
        if self._process and self._process.poll() is not None:
            self._spawn()
        unattended = service.options.unattended
        settings = asdict(service.settings) if service.should_restart else None
        spec = LaunchSpec(settings, unattended, True, str(self._marker), self._crashes, self._started_at_s)
        self._tell(spec.encode())

    def _spawn(self) -> None:
        self._process, self._told = None, ""
        try:
            command = [sys.executable, "-I", "-S", "-c", _PROGRAM, str(self._marker.parent), *LAUNCHER]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, **DETACHED)
        except OSError as error:
            _log.warning("nothing will clear up after a crash: %s.", error.strerror)

    def _tell(self, line: str) -> None:
        if self._process and self._process.stdin and line != self._told:
            with suppress(OSError):  # it has been killed, and the next spec starts another
                os.write(self._process.stdin.fileno(), f"{line}\n".encode())
            self._told = line
