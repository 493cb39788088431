"""One run from start to stop: on the devices, in the simulated room, of recordings, or of the daemon."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.echo_path import EchoPath
from unecho._core.errors import UnechoError
from unecho._daemon.control import Instance, running_snapshot
from unecho._files.pair import open_pair
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.simulation import Simulation
from unecho._live.snapshot import Snapshot
from unecho._live.sound_card import SoundCard
from unecho._room import Scene, SimulatedRoom
from unecho._window.history import STEP_S, History


class Run:
    """A thread of its own keeps the history, so that it has no gaps while the window is hidden or busy."""

    room: SimulatedRoom | None = None

    def __init__(self) -> None:
        self.history = History()
        self._cleanup = ExitStack()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="unecho history", daemon=True)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self.running:
            self._thread.join()
        self._cleanup.close()

    def snapshot(self) -> Snapshot:
        """Never waits."""
        raise NotImplementedError

    def true_path(self, sample_rate: int | None = None) -> EchoPath | None:
        return self.room.true_path(sample_rate) if self.room else None

    def misalignment_db(self, path: EchoPath) -> float:
        return self.room.misalignment_db(path) if self.room else math.nan

    def _goes_on(self) -> bool:
        raise NotImplementedError

    def _follow(self) -> None:
        with self._cleanup:
            while not self._stopping.wait(STEP_S) and self._goes_on():
                snapshot = self.snapshot()
                self.history.add(snapshot.time_s, snapshot.stats, self.misalignment_db(snapshot.path))


class DaemonRun(Run):
    """Watches the unecho that holds the devices."""

    def __init__(self, first: Snapshot) -> None:
        super().__init__()
        self._latest = first

    def snapshot(self) -> Snapshot:
        return self._latest

    def _goes_on(self) -> bool:
        try:
            snapshot = running_snapshot()
        except UnechoError as error:
            snapshot = replace(self._latest, state="recovering", message=str(error))
        self._latest = snapshot or replace(self._latest, state="stopped", message="")
        return snapshot is not None


class OwnRun(Run):
    """Of a session in this process."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._cleanup.callback(session.stop)

    def start(self) -> None:
        self.session.start()
        super().start()

    def snapshot(self) -> Snapshot:
        return self.session.snapshot()

    def reconfigure(self, settings: Settings) -> None:
        config = _config(settings, self.session.config.sample_rate, self.session.config.ref_channels)
        if config != self.session.config:
            self.session.reconfigure(config)

    def _goes_on(self) -> bool:
        return not self.session.ended


class DeviceRun(OwnRun):
    """Raises AlreadyRunning if another unecho holds the devices. `unecho stop` calls `on_stop`."""

    def __init__(self, settings: Settings, on_stop: Callable[[], None]) -> None:
        self._card = SoundCard(settings)
        super().__init__(Session(settings.config(), self._card))
        self._cleanup.enter_context(Instance(self.snapshot, on_stop))
        self._cleanup.callback(self.session.stop)  # the devices go before the next instance may come

    def reconfigure(self, settings: Settings) -> None:
        super().reconfigure(settings)
        self._card.choose(settings.input, settings.output)


class RoomRun(OwnRun):
    def __init__(self, settings: Settings, scene: Scene) -> None:
        self.room = SimulatedRoom(settings.rate, scene)
        super().__init__(Session(_config(settings, settings.rate, 1), Simulation(self.room.read, settings.output)))


class RecordingsRun(OwnRun):
    """Plays a pair in real time. Of several microphones it takes the first."""

    def __init__(self, settings: Settings, mic_path: Path, ref_path: Path) -> None:
        self.pair = open_pair(mic_path, None if ref_path == mic_path else ref_path)
        self._blocks: Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]] | None = None
        config = _config(settings, self.pair.sample_rate, self.pair.ref_channels)
        super().__init__(Session(config, Simulation(self._next_block, settings.output)))

    def _next_block(self, frames: int) -> tuple[NDArray[np.float32], NDArray[np.float32]] | None:
        self._blocks = self._blocks or self.pair.blocks(frames)
        block = next(self._blocks, None)
        return block and (block[0][:, 0], block[1])


def _config(settings: Settings, sample_rate: int, ref_channels: int) -> Config:
    return replace(settings.config(), sample_rate=sample_rate, ref_channels=ref_channels)
