"""A proxy for the service's session in another process, with the methods of a Session."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._daemon.address import Address
from unecho._daemon.client import Client, ServiceGone
from unecho._daemon.messages import LONGEST_REQUEST_BYTES, STATUS, unpack_snapshot
from unecho._daemon.upgrade import require_own_build
from unecho._live.settings import SPEAKER_CHANNELS, Settings
from unecho._live.snapshot import Levels, Reading, Snapshot
from unecho._live.tap import Take

_TAP_POLL_S = 0.05
_SOUND_PIECE_BYTES = LONGEST_REQUEST_BYTES // 2


class RemoteTap:
    """On a connection of its own. It ends with the service's session."""

    def __init__(self, address: Address) -> None:
        self._client = Client(address)
        self._closed = threading.Event()
        self._unread = np.empty((0, SPEAKER_CHANNELS + 2), np.float32)
        try:
            self._fetch()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self, frames: int | None = None) -> Take:
        self._fetch()
        while len(self._unread) < (frames or 0) and not self._closed.wait(_TAP_POLL_S):
            self._fetch()
        columns, self._unread = np.split(self._unread, [len(self._unread) if frames is None else frames])
        return Take.of_columns(columns)

    def close(self) -> None:
        self._closed.set()
        self._client.close()

    def _fetch(self) -> None:
        try:
            values, columns = self._client.ask("tap")
        except ServiceGone:
            self._closed.set()
            return
        self._unread = np.concatenate([self._unread, np.asarray(columns)])
        if values["ended"]:
            self._closed.set()


class RemoteSession:
    """Raises ServiceGone where there is no service, and OtherBuild for one of another version.

    What it plays, records or listens to ends with it.
    """

    def __init__(self, *, loopback: bool = False) -> None:
        self._address = Address.of(loopback=loopback)
        self._client = Client(self._address)
        self._path = Reading.of_silence(Settings.rate).path
        self.time_s = 0.0
        """As of the last snapshot."""
        self.waiting: list[str] = []
        """The settings that change once nothing records, as of the last snapshot."""
        try:
            require_own_build(self._client.send(STATUS).values)
            self._client.ask("keep_running")
            self.read_settings()
            self.snapshot()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._client.close()

    def read_settings(self) -> None:
        self._take_settings(self._client.ask("settings").values)

    def change(self, **changes: Any) -> None:
        self._take_settings(self._client.ask("change", settings=changes).values)

    def snapshot(self, *, with_sparseness: bool = True) -> Snapshot:
        """Without the sparseness, the path is not fetched either, and is the last one."""
        answer = self._client.ask("snapshot", with_path=with_sparseness)
        snapshot = unpack_snapshot(answer, self._path, with_sparseness=with_sparseness)
        self.time_s, self._sample_rate, self._path = snapshot.time_s, snapshot.sample_rate, snapshot.path
        self.waiting = answer.values["waiting"]
        return snapshot

    def levels(self) -> Levels:
        return Levels(*self._client.ask("levels").values["levels"])

    @property
    def config(self) -> Config:
        return replace(self.settings.config(), sample_rate=self._sample_rate)

    @property
    def latency_frames(self) -> int:
        return int(self._client.ask("latency").values["frames"])

    def save_room(self, path: Path) -> None:
        self._client.ask("save_room", path=str(path.absolute()))

    def move_apps(self, apps: Sequence[str]) -> None:
        """On a connection of its own, as it takes a moment."""
        with Client(self._address) as client:
            client.ask("move_apps", apps=apps)

    def unmute(self) -> None:
        self._client.ask("unmute")

    def turn_down(self) -> None:
        self._client.ask("turn_down")

    def set_watching(self, watching: bool) -> None:
        self._client.ask("watch", on=watching)

    def set_bypass(self, bypass: bool) -> None:
        self._client.ask("bypass", on=bypass)

    def set_listening(self, listening: bool) -> None:
        self._client.ask("listen", on=listening)

    def start_recording(self, folder: Path) -> None:
        self._client.ask("record", folder=str(folder.absolute()))

    def stop_recording(self) -> None:
        self._client.ask("record", folder=None)

    def play(self, samples: NDArray[np.float32]) -> None:
        for piece in np.array_split(np.asarray(samples, np.float32), 1 + 4 * samples.size // _SOUND_PIECE_BYTES):
            self._client.ask("play", piece)

    def play_file(self, path: Path) -> None:
        self._client.ask("play_file", path=str(path.absolute()))

    def stop_playing(self) -> None:
        self._client.ask("stop_playing")

    def tap(self) -> RemoteTap:
        return RemoteTap(self._address)

    def _take_settings(self, answer: dict[str, Any]) -> None:
        self.settings = Settings(**answer["settings"])
        self.is_for_window: bool = answer["for_window"]
