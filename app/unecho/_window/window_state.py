"""How the window was left: its size and its view, and what it has told the user."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import platformdirs

from unecho._core.atomic import atomic_path
from unecho._core.errors import UnechoError

_FORMAT_VERSION = 1


@dataclass
class WindowState:
    """None of it is worth a message, so a file that cannot be read or written is ignored."""

    width_px: int = 1280
    height_px: int = 760
    maximised: bool = False
    compact: bool = True
    """The simple view. The size is the full view's."""
    told_of_staying: bool = False

    @classmethod
    def load(cls) -> Self:
        defaults = asdict(cls())
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(_path().read_bytes())
            if stored["version"] == _FORMAT_VERSION:
                return cls(
                    **{name: stored[name] for name in defaults if type(stored.get(name)) is type(defaults[name])}
                )
        return cls()

    def save(self) -> None:
        with suppress(OSError, UnechoError):
            _path().parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(_path()) as draft:
                draft.write_text(json.dumps({"version": _FORMAT_VERSION, **asdict(self)}), encoding="utf-8")


def _path() -> Path:
    return platformdirs.user_state_path("unecho", appauthor=False) / "window.json"
