"""Keeps the engine's playback ring supplied from a queue of any length."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from unecho._live.engine import Engine
from unecho._native import ffi, lib


class Player:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._ring = lib.ue_engine_playback(engine.native)
        self._lock = threading.Lock()
        self._sounds: deque[Iterator[NDArray[np.float32]]] = deque()
        self._unsent = np.empty(0, np.float32)

    @property
    def playing(self) -> bool:
        with self._lock:
            return bool(self._sounds or len(self._unsent) or lib.ue_ring_fill(self._ring))

    def add(self, blocks: Iterable[NDArray[np.float32]]) -> None:
        with self._lock:
            self._sounds.append(iter(blocks))
        self.feed()

    def clear(self) -> None:
        with self._lock:
            self._sounds.clear()
            self._unsent = self._unsent[:0]
            lib.ue_ring_cancel(self._ring)

    def feed(self) -> None:
        """Fills the ring."""
        with self._lock:
            while self._send() and self._sounds:
                if (block := next(self._sounds[0], None)) is None:
                    self._sounds.popleft()
                else:
                    self._unsent = to_channels(block, self._engine.config.ref_channels)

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
