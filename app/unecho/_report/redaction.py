"""Takes the user's identity out of text."""

import getpass
import os
import re
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_HARDWARE_ADDRESS = re.compile(r"(?<![0-9a-f])[0-9a-f]{2}([:_])(?:[0-9a-f]{2}\1){4}[0-9a-f]{2}(?![0-9a-f])", re.I)
_LETTER = r"[^\W\d_]"


class Redactor:
    """Replaces the home folder, the names of the user and the computer, and Bluetooth addresses."""

    def __init__(self) -> None:
        homes = {os.path.expanduser("~"), os.path.realpath(os.path.expanduser("~"))}  # noqa: PTH111 - Path's may raise
        spellings = {spelling for home in homes if Path(home).name for spelling in (home, Path(home).as_posix())}
        self._replacements = [
            *((re.compile(rf"{re.escape(home)}(?![\w-])", re.I), "~") for home in _longest_first(spellings)),
            (_HARDWARE_ADDRESS, "ADDRESS"),
            (_as_word(socket.gethostname().partition(".")[0]), "COMPUTER"),
            *((_as_word(name), "USER") for name in _longest_first(_user_names())),
        ]

    def text(self, text: str) -> str:
        for pattern, replacement in self._replacements:
            text = pattern.sub(replacement, text)
        return text

    def values(self, tree: Any) -> Any:
        """Of what JSON can hold. The keys are unecho's own, and stay."""
        if isinstance(tree, dict):
            return {key: self.values(value) for key, value in tree.items()}
        if isinstance(tree, list | tuple):
            return [self.values(value) for value in tree]
        return self.text(str(tree)) if isinstance(tree, str | Path) else tree


def _user_names() -> set[str]:
    """The login name, and the parts of the full name: devices are often called "Anna's AirPods"."""
    names = set()
    with suppress(OSError, KeyError, ImportError):  # a container's user may have no name
        names.add(getpass.getuser())
    if sys.platform != "win32":
        import pwd

        with suppress(KeyError):
            account = pwd.getpwuid(os.getuid())
            names |= {account.pw_name, *re.findall(f"{_LETTER}{{2,}}", account.pw_gecos.partition(",")[0])}
    return names


def _as_word(name: str) -> re.Pattern[str]:
    """Also in "anna_mic" and "Annas", but not in "Savannah". An empty name matches nothing."""
    return re.compile(rf"(?<!{_LETTER}){re.escape(name) or '(?!)'}(?=s?(?!{_LETTER}))", re.I)


def _longest_first(texts: set[str]) -> list[str]:
    return sorted(texts, key=len, reverse=True)
