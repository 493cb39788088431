"""What a report tells in text. A part that cannot be had gives the reason in its place, since much may be broken."""

import platform
import subprocess
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict
from importlib import metadata
from typing import Any

from unecho._core import cpu
from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.build_id import own_build
from unecho._daemon.client import Client, ServiceGone, running_status
from unecho._daemon.launch import log_path
from unecho._daemon.setup import login
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import load_usable_settings

_PACKAGES = ("unecho", "unecho-headless", "numpy", "cffi", "sounddevice", "pulsectl", "PySide6-Essentials")
_LOG_LINES = 500
_JOURNAL = ("journalctl", "--user", "--unit=unecho", "--output=short-iso", "--no-hostname", f"--lines={_LOG_LINES}")
_JOURNAL_TIMEOUT_S = 5


def collect_facts() -> dict[str, Any]:
    """All that may name the user."""
    parts: dict[str, Callable[[], Any]] = {
        "status": running_status,
        "sound_system": _sound_system,
        "settings": lambda: _ask_service("settings").get("settings") or asdict(load_usable_settings()[0]),
        "started_at_login_by": login.installed_by,
    }
    return {name: _or_error(part) for name, part in parts.items()}


def log_text() -> str:
    """A service in a terminal has no file, and the file and the journal also tell of runs that have crashed."""
    sources: dict[str, Callable[[], str]] = {
        "The running service": lambda: "\n".join(_ask_service("log").get("lines", ())),
        "The log file": lambda: log_path().read_text(encoding="utf-8", errors="replace"),
        "systemd's journal": _journal,
    }
    sections = []
    for title, read in sources.items():
        with suppress(OSError, UnechoError, subprocess.TimeoutExpired):
            if lines := read().splitlines()[-_LOG_LINES:]:
                sections.append("\n".join([f"== {title} ==", *lines, ""]))
    return "\n".join(sections) or "No service is running, and none has left a log.\n"


def _or_error(part: Callable[[], Any]) -> Any:
    try:
        return part()
    except (UnechoError, OSError) as error:
        return {"error": str(error)}


def versions() -> dict[str, str]:
    found = {"build": own_build(), "python": platform.python_version(), "system": platform.platform()}
    with suppress(OSError):
        found["distribution"] = platform.freedesktop_os_release()["PRETTY_NAME"]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found | {"cpu_path": cpu.selected_path()}


def _sound_system() -> dict[str, Any]:
    with closing(Catalog()) as catalog:
        view = catalog.rescan()
        return {
            "server": catalog.server.description if catalog.server else None,
            "devices": [
                {**asdict(node.device), **node.level._asdict(), "is_plugged": node.is_plugged, "filter": node.filter}
                for node in view.nodes
            ],
            "streams": [
                {"app": stream.app, "kind": stream.kind, "device": stream.device, "paused": stream.paused}
                for stream in view.streams
            ],
        }


def _ask_service(request: str) -> dict[str, Any]:
    """The one on the devices, or else a loopback. Empty if none runs."""
    for loopback in (False, True):
        with suppress(ServiceGone), Client(Address.of(loopback=loopback)) as client:
            return client.ask(request).values
    return {}


def _journal() -> str:
    if not login.unit_path().exists():
        return ""
    return subprocess.run(_JOURNAL, capture_output=True, timeout=_JOURNAL_TIMEOUT_S).stdout.decode(errors="replace")
