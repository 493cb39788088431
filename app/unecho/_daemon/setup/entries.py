"""unecho's entries on a freedesktop.org desktop: in the applications menu, and among the programs started at login."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from unecho._core.assets import asset_path
from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.errors import UnechoError

ARE_SUPPORTED = sys.platform not in ("win32", "darwin")

_MARK = "X-unecho-installed=true"


@dataclass(frozen=True)
class Entry:
    title: str
    folder: str
    """Under the user's configuration if it is autostart, and else under their data."""
    arguments: tuple[str, ...] = ()

    @property
    def path(self) -> Path:
        base = platformdirs.user_config_path() if self.folder == "autostart" else platformdirs.user_data_path()
        return base / self.folder / "unecho.desktop"

    @property
    def is_installed(self) -> bool:
        """A desktop's own settings switch an entry off by hiding it."""
        return self.path.is_file() and not re.search(
            r"(?m)^(Hidden=true|X-GNOME-Autostart-enabled=false)", _read(self.path)
        )

    def set_installed(self, installed: bool) -> None:
        """Raises UnechoError. A file that the user has written is left alone."""
        if installed and not ARE_SUPPORTED:
            raise UnechoError("unecho makes these entries only on Linux. Use the system's own settings for it.")
        template = asset_path("unecho.desktop").read_text(encoding="utf-8")

        def is_ours(content: str) -> bool:
            return _MARK in content or content == template

        if installed:
            install_file(self.path, self._fill(template), is_ours=is_ours)
        else:
            remove_file(self.path, is_ours=is_ours)

    def _fill(self, template: str) -> str:
        """The interpreter is named, since a checkout's or an environment's `unecho` is not on the desktop's PATH."""
        command = " ".join([_quoted(sys.executable), "-P", "-m", "unecho", *self.arguments])
        values = {"Exec": command, "Icon": os.fspath(asset_path("unecho.svg"))}
        lines = (line.partition("=") for line in template.splitlines())
        filled = [key + equals + (_escaped(values[key]) if key in values else value) for key, equals, value in lines]
        return "\n".join([*filled, _MARK, ""])


AUTOSTART = Entry("Start at login", "autostart", ("--headless", "--wait-for-devices"))
MENU = Entry("Add to the applications menu", "applications")


def install_file(path: Path, content: str, *, is_ours: Callable[[str], bool]) -> None:
    with _changing(path, is_ours):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as draft:
            draft.write_text(content, encoding="utf-8", errors="surrogateescape")


def remove_file(path: Path, *, is_ours: Callable[[str], bool]) -> None:
    with _changing(path, is_ours):
        if os.path.lexists(path):
            path.unlink()
            remove_empty_folders(path.parent)


def remove_empty_folders(folder: Path) -> None:
    """This one and those above it, short of the user's own."""
    own = platformdirs.user_config_path(), platformdirs.user_data_path(), platformdirs.user_state_path()
    with suppress(OSError):
        while folder not in own:
            folder.rmdir()
            folder = folder.parent


@contextmanager
def _changing(path: Path, is_ours: Callable[[str], bool]) -> Iterator[None]:
    if path.exists() and not is_ours(_read(path)):
        raise UnechoError(f'"{path}" was not written by unecho, and is left alone. Remove it yourself.')
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error.strerror or str(error)) from error


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _quoted(argument: str) -> str:
    """The Desktop Entry Specification's rule for an argument of Exec."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", argument).replace("%", "%%") + '"'


def _escaped(value: str) -> str:
    """Its rule for any value, which applies on top."""
    return value.replace("\\", "\\\\").replace("\n", "\\n")
