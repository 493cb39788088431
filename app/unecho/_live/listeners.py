"""Where LiveAudio's reader gets the cleaned signal: from the engine, or from a canceller of several microphones."""

import threading
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from unecho._core.canceller import EchoCanceller
from unecho._core.config import Config
from unecho._core.echo_path import SparsenessGauge
from unecho._core.stats import Stats
from unecho._live.hosts.stream import MicArray
from unecho._live.session import Session
from unecho._native import ffi, lib

Sound = NDArray[np.float32]


class Listener(ABC):
    """Never waits. What a read has gathered stays here until all of it has come, so giving one up loses nothing."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._lock = threading.Lock()
        self._pieces: list[Sound] = []
        self._gathered_frames = 0

    def take(self, frames: int | None) -> Sound | None:
        """All that is there, or else `frames`, or None if they have not come yet. Fewer once the session has ended."""
        with self._lock:
            ended = self._session.ended
            self._gather(None if frames is None else max(frames - self._gathered_frames, 0))
            if frames is not None and self._gathered_frames < frames and not ended:
                return None
            gathered = np.concatenate(self._pieces)
            taken = gathered[:frames]
            self._pieces, self._gathered_frames = [gathered[len(taken) :]], len(gathered) - len(taken)
            return taken

    @abstractmethod
    def stats(self) -> Stats: ...

    @abstractmethod
    def enhance(self, config: Config) -> None:
        """Takes over its noise reduction and gain control."""

    @abstractmethod
    def _fetch(self, max_frames: int | None) -> Sound: ...

    def _gather(self, max_frames: int | None) -> None:
        if len(piece := self._fetch(max_frames)) or not self._pieces:
            self._pieces.append(piece)
            self._gathered_frames += len(piece)


class EngineListener(Listener):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._tap = session.tap()
        self._sparseness = SparsenessGauge(session.config.sample_rate)

    def stats(self) -> Stats:
        return self._session.stats(self._sparseness)

    def enhance(self, config: Config) -> None:
        self._session.reconfigure(config)

    def _fetch(self, max_frames: int | None) -> Sound:
        return self._tap.take(max_frames).out


class ArrayListener(Listener):
    """Cancels on the thread that asks, so a late reader delays the work but loses none of it."""

    def __init__(self, session: Session, mic_array: MicArray, config: Config, canceller: EchoCanceller) -> None:
        super().__init__(session)
        self._ring = lib.ue_array_frames(mic_array.native)  # the session keeps it alive
        self._config, self._canceller = config, canceller
        session.keep_awake()

    def stats(self) -> Stats:
        with self._lock:
            if self._gathered_frames < lib.UE_TAP_CAPACITY_S * self._config.sample_rate:
                self._gather(None)
            else:
                self._fetch(None)  # nobody reads it
            return self._canceller.stats()

    def enhance(self, config: Config) -> None:
        self._canceller.noise_reduction, self._canceller.gain_control = config.noise_reduction, config.gain_control

    def _fetch(self, max_frames: int | None) -> Sound:
        mics, waiting = self._config.mic_channels, lib.ue_ring_fill(self._ring)
        frames = waiting if max_frames is None else min(waiting, max_frames)
        columns = np.empty((frames, mics + self._config.ref_channels), np.float32)
        lib.ue_ring_read(self._ring, ffi.from_buffer("float[]", columns), frames)
        return self._canceller.process(columns[:, :mics], columns[:, mics:])
