"""One run of the engine on a driver. The daemon, the window and LiveAudio are all built on it."""

import logging
import threading
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._live.driver import Driver
from unecho._live.engine import Engine
from unecho._live.player import Player
from unecho._live.recorder import Recorder
from unecho._live.snapshot import Snapshot
from unecho._live.tap import Tap
from unecho._native import lib

_TEND_EVERY_S = 0.1
_STOP_PATIENCE_S = 5  # closing a stream waits for the sound server, which may hang

_log = logging.getLogger(__name__)


class Session:
    """Runs once. Any thread may call it; `snapshot` never waits for a device or for the audio thread."""

    def __init__(self, config: Config, driver: Driver) -> None:
        self._engine = Engine(config)
        self._driver = driver
        self._player = Player(self._engine)
        self._recorder: Recorder | None = None
        self._bypass = False
        self._failure = ""
        self._ended = threading.Event()
        self._supervisor = threading.Thread(target=self._supervise, name="unecho supervisor", daemon=True)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Raises UnechoError if the devices cannot be opened. Later faults show in the snapshot and are mended."""
        try:
            self._driver.start(self._engine)
        except BaseException:
            self._driver.stop()
            self.stop()
            raise
        self._supervisor.start()

    def stop(self) -> None:
        self._ended.set()
        if self._supervisor.is_alive():
            self._supervisor.join(_STOP_PATIENCE_S)
        self.stop_recording()

    @property
    def ended(self) -> bool:
        """Stopped, or at the end of a simulation."""
        return self._ended.is_set()

    @property
    def config(self) -> Config:
        return self._engine.config

    @property
    def time_s(self) -> float:
        return self._engine.time_s

    @property
    def latency_frames(self) -> int:
        return self._engine.latency_frames

    def snapshot(self) -> Snapshot:
        reading, status, recorder = self._engine.poll(), self._driver.status, self._recorder
        return Snapshot(
            stats=reading.stats,
            path=reading.path,
            state=status.state,
            message=self._failure or status.message or (recorder.failure if recorder else ""),
            time_s=self.time_s,
            latency_ms=status.input_latency_ms + 1000 * self.latency_frames / self.config.sample_rate,
            cpu_load=status.cpu_load,
            lost_blocks=status.lost_blocks,
            switching=reading.switching,
            bypass=self._bypass,
            recording=bool(recorder and recorder.active),
            algorithm=self.config.algorithm,
            sample_rate=self.config.sample_rate,
            input=status.input,
            output=status.output,
        )

    @property
    def bypass(self) -> bool:
        """Whether the bare microphone is passed on. The canceller goes on learning."""
        return self._bypass

    @bypass.setter
    def bypass(self, bypass: bool) -> None:
        self._bypass = bypass
        lib.ue_engine_set_bypass(self._engine.native, bypass)

    def set_listening(self, listening: bool) -> None:
        """Plays the cleaned signal on the loudspeaker. Raises UnechoError where there is none."""
        self._driver.set_listening(listening)

    def reconfigure(self, config: Config) -> None:
        """The new canceller learns beside the old one, and is faded in when it has caught up."""
        self._engine.reconfigure(config)

    def play(self, samples: NDArray[np.float32]) -> None:
        """Queues `(frames,)` or `(frames, channels)` at the session's rate for the loudspeaker."""
        self._own_player().add([np.array(samples, np.float32)])

    def play_file(self, path: Path) -> None:
        """Repeats the file until `stop_playing`."""
        from unecho._live.file_loop import loop_file

        self._own_player().add(loop_file(path, self.config.sample_rate))

    def stop_playing(self) -> None:
        self._player.clear()

    @property
    def playing(self) -> bool:
        return self._player.playing

    def tap(self) -> Tap:
        return Tap(self._engine, self._ended)

    def start_recording(self, folder: Path) -> None:
        self.stop_recording()
        self._recorder = Recorder(self.tap(), folder, self.config, self.latency_frames)

    def stop_recording(self) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder:
            recorder.stop()

    def _own_player(self) -> Player:
        if self._driver.brings_far_end:
            raise UnechoError("a simulation brings its own far end. Choose the sound in its room.")
        return self._player

    def _supervise(self) -> None:
        try:
            while not self._ended.wait(_TEND_EVERY_S) and self._driver.status.state != "finished":
                self._driver.tend()
                self._player.feed()
                self._engine.poll()
        except Exception as error:
            self._failure = f"the audio has stopped: {error}"
            _log.exception("%s", self._failure)
        finally:
            self._ended.set()
            self._driver.stop()
