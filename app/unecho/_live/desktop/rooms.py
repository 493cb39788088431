"""The room that was learned with each pair of devices, kept between runs so that no call starts from nothing."""

import hashlib
import json
from pathlib import Path

import platformdirs

from unecho._core.errors import UnechoError
from unecho._core.learned_room import LearnedRoom
from unecho._live.driver import NOTICES
from unecho._live.engine import Engine

_SAVE_EVERY_S = 60  # of a call, in case the service is killed in it
_MAX_ROOMS = 32


def rooms_folder() -> Path:
    return platformdirs.user_state_path("unecho", appauthor=False) / "rooms"


class RoomStore:
    """For one thread. A file that cannot be read or written costs only the warm start."""

    def __init__(self, engine: Engine, folder: Path) -> None:
        self._engine, self._folder = engine, folder
        self._path: Path | None = None
        self._saved: LearnedRoom | None = None
        self._saved_at_s = 0.0
        self._unusable: set[Path] = set()
        self._has_warned = False

    def use_devices(self, microphone: str, loudspeaker: str) -> None:
        """Switches to the room of these devices, given by name. Call it before they are opened."""
        digest = hashlib.sha256(json.dumps([microphone, loudspeaker]).encode()).hexdigest()
        path = self._folder / f"{digest[:16]}.npz"
        if path == self._path:
            return
        self.save()
        self._path = path
        if not self._load(path) and (self._engine.time_s or self._engine.room):
            self._engine.enter_room(None)
        self._saved = self._engine.room

    def maintain(self, *, idle: bool) -> None:
        if idle or self._engine.time_s - self._saved_at_s > _SAVE_EVERY_S:
            self.save()

    def save(self) -> None:
        room = self._engine.room
        if not self._path or not room or room is self._saved:
            return
        self._saved, self._saved_at_s = room, self._engine.time_s
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._set_aside_if_unusable(self._path)
            room.write(self._path)
            self._forget_oldest()
        except (OSError, UnechoError) as error:
            if not self._has_warned:
                NOTICES.warning("the room is not kept for the next run: %s", error)
            self._has_warned = True

    def _load(self, path: Path) -> bool:
        try:
            if not path.exists():
                return False
            self._engine.enter_room(LearnedRoom.read(path))
        except (OSError, UnechoError):
            NOTICES.warning('the saved room "%s" cannot be used, and is learned anew.', path)
            self._unusable.add(path)
            return False
        return True

    def _set_aside_if_unusable(self, path: Path) -> None:
        """Renames an unreadable file instead of deleting it, since it may be a later version's."""
        if path in self._unusable and path.exists():
            path.replace(path.with_suffix(".unusable"))
        self._unusable.discard(path)

    def _forget_oldest(self) -> None:
        for path in sorted(self._folder.glob("*.npz"), key=lambda path: path.stat().st_mtime)[:-_MAX_ROOMS]:
            path.unlink()
