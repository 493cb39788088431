"""What the next run has to know of this one, even if this one is killed. It lasts until the user logs out."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from unecho._core.atomic import atomic_path
from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Kind
from unecho._live.hosts.pulse.view import AppStream

_FORMAT_VERSION = 1


class Memory:
    """Without a path, or with a file that cannot be used, it only lasts as long as this run."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._state: dict[str, Any] = {"version": _FORMAT_VERSION, "input": [], "output": [], "muted": False}
        with suppress(OSError, ValueError, AttributeError):
            stored = json.loads(path.read_bytes()) if path else {}
            if stored.keys() == self._state.keys() and stored["version"] == _FORMAT_VERSION:
                self._state = stored

    @property
    def muted(self) -> bool:
        """The microphone, as last seen."""
        return bool(self._state["muted"])

    def was_ours(self, stream: AppStream) -> bool:
        """Whether it was on a virtual device when that was last seen."""
        return _identity(stream) in self._state[stream.kind]

    def note_streams(self, kind: Kind, streams: list[AppStream]) -> None:
        self._note(kind, sorted(map(_identity, streams)))

    def note_mute(self, muted: bool) -> None:
        self._note("muted", muted)

    def _note(self, key: str, value: object) -> None:
        if self._state[key] == value:
            return
        self._state[key] = value
        if self._path:
            with suppress(OSError, UnechoError), atomic_path(self._path) as draft:
                draft.write_text(json.dumps(self._state), encoding="utf-8")


def _identity(stream: AppStream) -> str:
    return f"{stream.index} {stream.process_id} {stream.app}"
