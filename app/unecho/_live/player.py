"""Keeps the engine's playback ring supplied from a queue of any length."""

import math
import threading
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from unecho._core.rate_converter import RateConverter
from unecho._live.engine import Engine
from unecho._native import ffi, lib

# The end of a sound at another rate waits for what may follow it, until the ring has only this much left.
_LAST_CALL_S = 0.04
_SHORTEST_TIMEOUT_S = 0.005


class Player:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._ring = lib.ue_engine_playback(engine.native)
        self._lock = threading.Lock()
        self._sounds: deque[tuple[Iterator[NDArray[np.float32]], int]] = deque()
        self._rate = engine.config.sample_rate
        self._converter = RateConverter(self._rate, engine.config.ref_channels)
        self._unsent = np.empty(0, np.float32)

    @property
    def playing(self) -> bool:
        with self._lock:
            return self._has_sound()

    @property
    def timeout_s(self) -> float:
        """How soon `feed` has to be called, apart from keeping a long sound going."""
        with self._lock:
            return max(self._ring_s() - _LAST_CALL_S, _SHORTEST_TIMEOUT_S) if self._converter.held_frames else math.inf

    def add(self, blocks: Iterable[NDArray[np.float32]], sample_rate: int | None = None) -> None:
        with self._lock:
            if not self._has_sound():
                self._converter.reset()
            self._sounds.append((iter(blocks), sample_rate or self._rate))
        self.feed()

    def clear(self) -> None:
        with self._lock:
            self._sounds.clear()
            self._unsent = self._unsent[:0]
            self._converter.reset()
            lib.ue_ring_cancel(self._ring)

    def feed(self) -> None:
        """Fills the ring."""
        with self._lock:
            while self._send() and self._sounds:
                blocks, rate = self._sounds[0]
                if (block := next(blocks, None)) is None:
                    self._sounds.popleft()
                else:
                    self._unsent = self._converter.convert(to_channels(block, self._engine.config.ref_channels), rate)
            if not len(self._unsent) and self._ring_s() <= _LAST_CALL_S:
                self._unsent = self._converter.release(self._converter.held_frames)
                self._send()

    def _has_sound(self) -> bool:
        return bool(self._sounds or len(self._unsent) or self._converter.held_frames or lib.ue_ring_fill(self._ring))

    def _ring_s(self) -> float:
        return int(lib.ue_ring_fill(self._ring)) / self._rate

    def _send(self) -> bool:
        """Whether all has gone."""
        if len(self._unsent):
            sent = lib.ue_ring_write(self._ring, ffi.from_buffer("float[]", self._unsent), len(self._unsent))
            self._unsent = self._unsent[sent:]
        return not len(self._unsent)


def to_channels(block: NDArray[np.float32], channels: int) -> NDArray[np.float32]:
    """A contiguous copy of shape `(frames, channels)`. Where the counts differ, each channel gets the mean."""
    columns = block[:, np.newaxis] if block.ndim == 1 else block
    if columns.shape[1] != channels:
        columns = columns.mean(axis=1, keepdims=True).repeat(channels, axis=1)
    return np.array(columns, np.float32, order="C")
