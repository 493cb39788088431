"""unecho's entries on a freedesktop.org desktop: in the applications menu, and among the programs started at login."""

import os
import re
import sys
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
            r"(?m)^(Hidden=true|X-GNOME-Autostart-enabled=false)", self._read()
        )

    def set_installed(self, installed: bool) -> None:
        """Raises UnechoError. A file that the user has written is left alone."""
        if not ARE_SUPPORTED:
            raise UnechoError("unecho makes these entries only on Linux. Use the system's own settings for it.")
        template = asset_path("unecho.desktop").read_text(encoding="utf-8")
        if self.path.exists() and _MARK not in (present := self._read()) and present != template:
            raise UnechoError(f'"{self.path}" was not written by unecho, and is left alone. Remove it yourself.')
        try:
            if installed:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_path(self.path) as draft:
                    draft.write_text(self._fill(template), encoding="utf-8", errors="surrogateescape")
            else:
                self.path.unlink(missing_ok=True)
        except OSError as error:
            raise cannot_write(self.path, error.strerror or str(error)) from error

    def _read(self) -> str:
        try:
            return self.path.read_text(encoding="utf-8", errors="replace")
        except OSError:
            return ""

    def _fill(self, template: str) -> str:
        """The interpreter is named, since a checkout's or an environment's `unecho` is not on the desktop's PATH."""
        command = " ".join([_quoted(sys.executable), "-P", "-m", "unecho", *self.arguments])
        values = {"Exec": command, "Icon": os.fspath(asset_path("unecho.svg"))}
        lines = (line.partition("=") for line in template.splitlines())
        filled = [key + equals + (_escaped(values[key]) if key in values else value) for key, equals, value in lines]
        return "\n".join([*filled, _MARK, ""])


ENTRIES = {
    "login": Entry("Start at login", "autostart", ("--headless", "--wait-for-devices")),
    "menu": Entry("Add to the applications menu", "applications"),
}


def _quoted(argument: str) -> str:
    """The Desktop Entry Specification's rule for an argument of Exec."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", argument).replace("%", "%%") + '"'


def _escaped(value: str) -> str:
    """Its rule for any value, which applies on top."""
    return value.replace("\\", "\\\\").replace("\n", "\\n")
