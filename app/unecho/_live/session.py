"""One run of the engine on a driver. The daemon, the window and LiveAudio are all built on it."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.echo_path import SparsenessGauge
from unecho._core.errors import UnechoError, sentences
from unecho._core.stats import Stats
from unecho._live.driver import NOTICES, Demand, Driver
from unecho._live.engine import Engine
from unecho._live.hosts.stream import MicArray
from unecho._live.overload import explain_fallback, fallback_for, is_too_slow
from unecho._live.player import Player
from unecho._live.recorder import Recorder
from unecho._live.snapshot import Levels, Snapshot
from unecho._live.tap import Tap
from unecho._native import lib

_MAINTAIN_EVERY_S = 0.2
_MAINTAIN_OVERLOAD_S = 0.01  # until the fallback is in, the echo passes
_STOP_TIMEOUT_S = 5  # closing a stream waits for the sound server, which may hang

_log = logging.getLogger(__name__)


class Session:
    """Runs once. Any thread may call it; `snapshot` never waits for a device or for the audio thread."""

    def __init__(
        self, config: Config, driver: Driver, *, ready_to_play: bool = False, mic_array: MicArray | None = None
    ) -> None:
        """`ready_to_play` keeps the loudspeaker's stream open, so that a sound starts at once."""
        self._driver = driver
        self._ready_to_play = ready_to_play
        self._configuring = threading.Lock()
        self._engine = Engine(self._affordable(config), mic_array)
        self._guard()
        self.on_change: Callable[[], None] = lambda: None
        """Called on another thread, when the driver has another message and once it has stopped."""
        self._users: set[object] = set()
        self._maintenance_due = threading.Event()
        self._player = Player(self._engine)
        self._recorder: Recorder | None = None
        self._bypass = self._listening = False
        self._failure = ""
        self._ended = threading.Event()
        self._supervisor = threading.Thread(target=self._supervise, name="unecho supervisor", daemon=True)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Raises UnechoError if the devices cannot be opened. Later faults show in the snapshot, and are retried."""
        try:
            self._driver.start(self._engine, self._demand(), self._maintenance_due.set)
        except BaseException:
            self._driver.stop()
            self.stop()
            raise
        self._supervisor.start()

    def stop(self) -> None:
        self._ended.set()
        self._maintenance_due.set()
        if self._supervisor.is_alive():
            self._supervisor.join(_STOP_TIMEOUT_S)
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

    def snapshot(self, *, with_sparseness: bool = True) -> Snapshot:
        reading, status, recorder = self._engine.poll(), self._driver.status, self._recorder
        return Snapshot(
            stats=reading.stats(at_rest=status.idle, with_sparseness=with_sparseness),
            path=reading.path,
            state=status.state,
            message=self._failure or sentences([status.message, recorder.failure if recorder else "", self._overload]),
            time_s=self.time_s,
            latency_ms=status.latency_ms + 1000 * self.latency_frames / self.config.sample_rate,
            cpu_load=status.cpu_load,
            lost_blocks=status.lost_blocks,
            switching=reading.switching and not status.idle,
            bypass=self._bypass,
            recording=bool(recorder and recorder.active),
            algorithm=self.config.algorithm,
            sample_rate=self.config.sample_rate,
            input=status.input,
            output=status.output,
            host=status.host,
            idle=status.idle,
            apps=status.apps,
            offered=status.offered,
            cable=status.cable,
            muted=status.muted,
            real_time=status.real_time,
            listening=self._listening,
            overloaded=bool(self._overload),
            raw_apps=status.raw_apps,
            uncancelled=status.uncancelled,
            event_counts=tuple(reading.native_stats.event_counts),
        )

    def stats(self, gauge: SparsenessGauge) -> Stats:
        """Cheap enough for every block."""
        reading = self._engine.poll()
        sparseness = gauge.read(round(self.time_s * self.config.sample_rate), lambda: reading.path)
        return replace(reading.stats(at_rest=self._driver.status.idle, with_sparseness=False), sparseness=sparseness)

    def levels(self) -> Levels:
        """Far cheaper than a snapshot."""
        stats = self._engine.poll().native_stats
        return Levels(stats.ref_dbfs, stats.mic_dbfs, stats.out_dbfs)

    def save_room(self, path: Path) -> None:
        """As it was known a moment ago. It writes nothing if nothing is known."""
        if room := self._engine.room:
            room.write(path)

    def set_bypass(self, bypass: bool) -> None:
        """Passes the bare microphone on. The canceller goes on learning."""
        self._bypass = bypass
        lib.ue_engine_set_bypass(self._engine.native, bypass)

    def set_listening(self, listening: bool) -> None:
        """Plays the cleaned signal on the loudspeaker. Raises UnechoError where there is none."""
        self._listening = False
        self._driver.set_listening(listening)
        self._listening = listening
        self._maintenance_due.set()

    def reconfigure(self, config: Config) -> None:
        """The new canceller learns beside the old one, and is faded in when it has caught up."""
        with self._configuring:
            if config != self._wanted and (affordable := self._affordable(config)) != self.config:
                self._engine.reconfigure(affordable)
                self._guard()

    def keep_awake(self) -> Callable[[], None]:
        """Keeps the microphone open, until what it returns is called."""
        user = object()

        def release() -> None:
            self._users.discard(user)

        self._users.add(user)
        self._maintenance_due.set()
        return release

    def play(self, samples: NDArray[np.float32], sample_rate: int | None = None) -> None:
        """Queues `(frames,)` or `(frames, channels)` for the loudspeaker, by default at the session's rate."""
        own, rate = np.array(samples, np.float32), sample_rate or self.config.sample_rate
        self._play((own[start : start + rate] for start in range(0, len(own), rate)), rate)

    def play_file(self, path: Path) -> None:
        """Repeats the file until `stop_playing`."""
        from unecho._live.file_loop import loop_file

        self._play(loop_file(path, self.config.sample_rate))

    def stop_playing(self) -> None:
        self._player.clear()

    @property
    def playing(self) -> bool:
        return self._player.playing

    def tap(self) -> Tap:
        """An open one keeps the microphone awake."""
        release = self.keep_awake()
        try:
            return Tap(self._engine, self._ended, release)
        except BaseException:
            release()
            raise

    def start_recording(self, folder: Path) -> None:
        self.stop_recording()
        self._recorder = Recorder(self.tap(), folder, self.config, self.latency_frames)

    def stop_recording(self) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder:
            recorder.stop()

    def _play(self, blocks: Iterable[NDArray[np.float32]], sample_rate: int | None = None) -> None:
        if self._driver.is_simulation:
            raise UnechoError("a simulation brings its own far end. Choose the sound in its room.")
        self._player.add(blocks, sample_rate)
        self._maintenance_due.set()

    def _demand(self) -> Demand:
        plays = self._listening or self._player.playing
        return Demand(listens=plays or bool(self._users), plays=plays or self._ready_to_play)

    def _affordable(self, config: Config) -> Config:
        self._wanted, self._overload = config, ""
        return self._fall_back() if not self._driver.is_simulation and is_too_slow(config) else config

    def _fall_back(self) -> Config:
        self._overload = explain_fallback(self._wanted)
        NOTICES.warning("%s", self._overload)
        return fallback_for(self._wanted)

    def _guard(self) -> None:
        has_fallback = not self._driver.is_simulation and self.config != fallback_for(self.config)
        lib.ue_engine_set_guarded(self._engine.native, has_fallback)

    def _maintain(self) -> float | None:
        """Does the periodic work. Returns the seconds until it is due again, or None to wait for a request."""
        message = self._driver.status.message
        self._driver.maintain(self._demand())
        if self._driver.status.message != message:
            self.on_change()
        self._player.feed()
        self._engine.poll()
        if not self._engine.is_overloaded:
            return None if self._driver.at_rest else min(_MAINTAIN_EVERY_S, self._player.timeout_s)
        with self._configuring:
            if self.config != fallback_for(self.config):
                self._engine.reconfigure(self._fall_back())
                self._guard()
        return _MAINTAIN_OVERLOAD_S

    def _supervise(self) -> None:
        try:
            while not self.ended and self._driver.status.state != "finished":
                self._maintenance_due.wait(self._maintain())
                self._maintenance_due.clear()
        except Exception as error:
            self._failure = f"the audio has stopped: {error}"
            _log.exception("%s", self._failure)
        finally:
            self._ended.set()
            self._driver.stop()
            self.on_change()
