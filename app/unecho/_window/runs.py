"""What the window shows: the service, the simulated room, or a pair of recordings."""

import itertools
import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.echo_path import EchoPath
from unecho._core.errors import UnechoError
from unecho._daemon.client import ServiceGone
from unecho._daemon.remote import RemoteSession
from unecho._files.pair import Pair
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.simulation import NextBlock, Simulation
from unecho._live.snapshot import Levels, Snapshot
from unecho._room import Scene, SimulatedRoom
from unecho._window.history import STEP_S, History

Visibility = Literal["hidden", "meters", "plots"]
"""How much of a run is on the screen."""

_MISALIGNMENT_STEP_S = 0.45  # it costs more than all the other figures together


class _Pace(NamedTuple):
    tick_s: float
    """The levels are fetched at every tick."""
    ticks_per_snapshot: int
    ticks_per_path: int


_PACES: dict[Visibility, _Pace] = {
    "hidden": _Pace(STEP_S, 1, 2),
    "meters": _Pace(0.08, 3, 24),
    "plots": _Pace(STEP_S / 2, 2, 4),
}
_HIDDEN_SERVICE_PACE = _Pace(1, 1, 2)  # for the tray icon


class Run:
    """A thread of its own fetches what there is to show, so that the window never waits and the history has no gaps."""

    room: SimulatedRoom | None = None

    def __init__(self, session: Session | RemoteSession) -> None:
        self.session = session
        self.history = History()
        self.snapshot: Snapshot = session.snapshot()
        self.levels = Levels(-math.inf, -math.inf, -math.inf)
        self._refreshing = threading.Lock()
        self._misalignment = -math.inf, math.nan  # when, and in dB
        self._visibility: Visibility = "hidden"
        self._stopping = False
        self._wake_up = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="unecho history", daemon=True)

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and self.snapshot.state not in ("stopped", "finished")

    def start(self) -> None:
        self.refresh()
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._wake_up.set()
        if self._thread.is_alive():
            self._thread.join()

    def set_visibility(self, visibility: Visibility) -> None:
        self._visibility = visibility
        self._wake_up.set()

    def refresh(self, *, with_path: bool = True) -> None:
        """Renews the snapshot at once, as after a change. A new path costs an FFT, for its plot and its sparseness."""
        with self._refreshing:
            old, new = self.snapshot, self._take_snapshot(with_sparseness=with_path)
            if not with_path:
                new = replace(new, path=old.path, stats=replace(new.stats, sparseness=old.stats.sparseness))
            self.snapshot = new

    def true_path(self, sample_rate: int | None = None) -> EchoPath | None:
        return self.room.true_path(sample_rate) if self.room else None

    def misalignment_db(self, path: EchoPath) -> float:
        return self.room.misalignment_db(path) if self.room else math.nan

    def _take_snapshot(self, *, with_sparseness: bool) -> Snapshot:
        return self.session.snapshot(with_sparseness=with_sparseness)

    def _take_levels(self) -> None:
        self.levels = self.session.levels()

    def _pace(self) -> _Pace:
        return _PACES[self._visibility]

    def _follow(self) -> None:
        for tick in itertools.count():
            if self._wake_up.wait(self._pace().tick_s):
                self._wake_up.clear()
            if self._stopping or not self.running:
                return
            if tick % self._pace().ticks_per_snapshot:
                self._take_levels()
            else:
                self._add_to_history(with_path=tick % self._pace().ticks_per_path == 0)

    def _add_to_history(self, *, with_path: bool) -> None:
        before_s = self.snapshot.time_s
        self.refresh(with_path=with_path)
        snapshot, stats = self.snapshot, self.snapshot.stats
        self.levels = Levels(stats.ref_dbfs, stats.mic_dbfs, stats.out_dbfs)
        if snapshot.time_s < before_s:  # the service has begun a new session
            self.history = History()
        if abs(snapshot.time_s - self._misalignment[0]) > _MISALIGNMENT_STEP_S:
            self._misalignment = snapshot.time_s, self.misalignment_db(snapshot.path)
        self.history.add(snapshot.time_s, snapshot.stats, self._misalignment[1], is_heard=not snapshot.bypass)
        self.history.add_events(snapshot.time_s, snapshot.event_counts)


class ServiceRun(Run):
    """Raises ServiceGone where there is none. It ends with the service, and stopping it leaves the service running."""

    session: RemoteSession

    def __init__(self) -> None:
        super().__init__(RemoteSession())

    def stop(self) -> None:
        super().stop()
        self.session.close()

    def set_visibility(self, visibility: Visibility) -> None:
        with suppress(ServiceGone):
            self.session.set_watching(visibility != "hidden")
        super().set_visibility(visibility)

    def _take_snapshot(self, *, with_sparseness: bool) -> Snapshot:
        try:
            snapshot = super()._take_snapshot(with_sparseness=with_sparseness)
        except ServiceGone:
            return replace(self.snapshot, state="stopped", message="", apps=())
        except UnechoError as error:
            return replace(self.snapshot, state="recovering", message=str(error))
        # Between two sessions the service itself goes on.
        return replace(snapshot, state="running") if snapshot.state == "stopped" else snapshot

    def _take_levels(self) -> None:
        with suppress(UnechoError):  # the next snapshot says what is wrong
            super()._take_levels()

    def _pace(self) -> _Pace:
        return _HIDDEN_SERVICE_PACE if self._visibility == "hidden" else super()._pace()


class OwnRun(Run):
    """Of a session in this process."""

    session: Session

    def __init__(self, settings: Settings, sample_rate: int, ref_channels: int, next_block: NextBlock) -> None:
        super().__init__(Session(_config(settings, sample_rate, ref_channels), Simulation(next_block, settings.output)))

    def start(self) -> None:
        self.session.start()
        super().start()

    def stop(self) -> None:
        super().stop()
        self.session.stop()
        self.refresh()

    def reconfigure(self, settings: Settings) -> None:
        self.session.reconfigure(_config(settings, self.session.config.sample_rate, self.session.config.ref_channels))


class RoomRun(OwnRun):
    def __init__(self, settings: Settings, scene: Scene) -> None:
        self.room = SimulatedRoom(settings.rate, scene)
        super().__init__(settings, settings.rate, 1, self.room.read)


class RecordingsRun(OwnRun):
    """Plays a pair in real time. Of several microphones it takes the first."""

    def __init__(self, settings: Settings, pair: Pair, start_s: float) -> None:
        self.pair = pair
        self.position_s = start_s
        self._seeks = [start_s]
        self._blocks: Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]] = iter(())
        super().__init__(settings, pair.sample_rate, pair.ref_channels, self._next_block)

    def seek(self, position_s: float) -> None:
        """The canceller keeps what it has learned."""
        self._seeks.append(position_s)

    def _next_block(self, frames: int) -> tuple[NDArray[np.float32], NDArray[np.float32]] | None:
        while self._seeks:
            self.position_s = self._seeks.pop(0)
            self._blocks = self.pair.blocks(frames, self.position_s)
        if (block := next(self._blocks, None)) is None:
            return None
        self.position_s += len(block[0]) / self.pair.sample_rate
        return block[0][:, 0], block[1]


def _config(settings: Settings, sample_rate: int, ref_channels: int) -> Config:
    return replace(settings.config(), sample_rate=sample_rate, ref_channels=ref_channels)
