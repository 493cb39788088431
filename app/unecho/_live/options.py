"""What the command line asks of one run, beyond the settings."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class RunOptions:
    loopback: bool = False
    play: Path | None = None
    record: Path | None = None
    duration_s: float | None = None
    json: bool = False
    notice: str = ""
    """Why this run is not quite what was asked for."""
    overrides: tuple[str, ...] = ()
    """The settings that flags have set."""
    waits_for_devices: bool = False
    unattended: bool = False
    """No terminal is watched, as at login: it runs on what is usable, and says the rest on the desktop."""
    for_window: bool = False
    """The service was started by a window, whose Quit ends it."""
