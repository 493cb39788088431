"""Starting at login on Windows, by a value in the user's registry. Task Manager lists it under Startup."""

# ruff: noqa: E402
import sys

assert sys.platform == "win32"  # tells mypy

import subprocess
import winreg
from contextlib import suppress
from pathlib import Path

from unecho._core.errors import UnechoError

_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"
_SWITCHES = r"Software\Microsoft\Windows\CurrentVersion\Explorer\StartupApproved\Run"
_NAME = "unecho"
_ARGUMENTS = ("-P", "-m", "unecho", "--headless", "--wait-for-devices")

PLACE = rf"HKEY_CURRENT_USER\{_KEY}\{_NAME}"


def is_installed() -> bool:
    """Task Manager switches an entry off by an odd first byte in a value of its own."""
    switch = _read(_SWITCHES)
    return _read(_KEY) is not None and not (isinstance(switch, bytes) and switch and switch[0] % 2)


def set_installed(installed: bool) -> None:
    """Raises UnechoError. A value that the user has written is left alone."""
    if (present := _read(_KEY)) is not None and not str(present).endswith(" ".join(_ARGUMENTS)):
        raise UnechoError(f'"{PLACE}" was not written by unecho, and is left alone. Remove it yourself.')
    try:
        _delete(_SWITCHES)
        if installed:
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _KEY) as key:
                winreg.SetValueEx(key, _NAME, 0, winreg.REG_SZ, subprocess.list2cmdline([_python(), *_ARGUMENTS]))
        else:
            _delete(_KEY)
    except OSError as error:
        raise UnechoError(f'cannot change "{PLACE}": {error.strerror}.') from error


def _python() -> str:
    """The one that opens no console."""
    windowless = Path(sys.executable).with_name("pythonw.exe")
    return str(windowless) if windowless.exists() else sys.executable


def _read(path: str) -> object:
    with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as key:
        return winreg.QueryValueEx(key, _NAME)[0]
    return None


def _delete(path: str) -> None:
    with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, path, 0, winreg.KEY_SET_VALUE) as key:
        winreg.DeleteValue(key, _NAME)
