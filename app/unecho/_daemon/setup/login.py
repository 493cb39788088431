"""Starting at login: by systemd's user manager where one runs, by the desktop's autostart, or by Windows' registry."""

import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs

from unecho._core.assets import asset_path
from unecho._daemon.setup.entries import AUTOSTART, install_file, remove_file
from unecho._live.settings import Settings

if sys.platform == "win32":
    from unecho._daemon.setup import run_key

TITLE = AUTOSTART.title
IS_SUPPORTED = sys.platform != "darwin"

_UNIT = "unecho.service"
_MARK = "# Written by unecho setup."
_TIMEOUT_S = 10


def unit_path() -> Path:
    return platformdirs.user_config_path() / "systemd/user" / _UNIT


def installed_by() -> Path | str | None:
    """The file or registry value that starts it, if one does."""
    if sys.platform == "win32":
        return run_key.PLACE if run_key.is_installed() else None
    return unit_path() if _link_path().exists() else AUTOSTART.path if AUTOSTART.is_installed else None


def is_always_on(settings: Settings) -> bool:
    return settings.set_default and installed_by() is not None


def install(*, with_systemd: bool) -> None:
    """Raises UnechoError. The two ways are never in force together."""
    if sys.platform == "win32":
        run_key.set_installed(True)
    elif not (with_systemd and _systemctl("show-environment") and _install_unit()) and not _link_path().exists():
        AUTOSTART.set_installed(True)
    elif AUTOSTART.path.exists():
        AUTOSTART.set_installed(False)


def set_installed(installed: bool) -> None:
    """Raises UnechoError. A service that is running is left to run."""
    if installed:
        install(with_systemd=False)
        return
    if sys.platform == "win32":
        run_key.set_installed(False)
    if unit_path().exists() or _link_path().is_symlink():
        _remove_unit()
    AUTOSTART.set_installed(False)


def start_unit() -> bool:
    if not _link_path().exists():
        return False
    _systemctl("reset-failed", _UNIT)
    return _systemctl("start", _UNIT)


def _link_path() -> Path:
    return unit_path().parent / "default.target.wants" / _UNIT


def _install_unit() -> bool:
    """False where the manager does not see this user's configuration."""
    # The interpreter is named, since a checkout's or an environment's `unecho` is not on the manager's PATH.
    python = '"' + re.sub(r'(["\\])', r"\\\1", sys.executable).replace("%", "%%") + '"'
    unit = asset_path(_UNIT).read_text(encoding="utf-8").replace("PYTHON", python)
    install_file(unit_path(), f"{_MARK}\n{unit}", is_ours=_is_ours)
    with suppress(OSError):  # the link is what tells that it is installed, whichever folder the manager prefers
        _link_path().parent.mkdir(exist_ok=True)
        _link_path().symlink_to(unit_path())
    if _systemctl("daemon-reload") and _systemctl("enable", _UNIT):
        return True
    _remove_unit()
    return False


def _remove_unit() -> None:
    remove_file(unit_path(), is_ours=_is_ours)
    remove_file(_link_path(), is_ours=lambda _: True)
    _systemctl("daemon-reload")


def _is_ours(content: str) -> bool:
    """Earlier releases had the user copy a unit, which began so."""
    return content.startswith((_MARK, "[Unit]\nDescription=unecho, an echo-cancelled microphone and speaker\n"))


def _systemctl(*arguments: str) -> bool:
    if not shutil.which("systemctl"):
        return False
    try:
        done = subprocess.run(["systemctl", "--user", *arguments], capture_output=True, timeout=_TIMEOUT_S)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0
