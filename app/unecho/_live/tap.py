"""A reader's own copy of the samples that pass through the engine."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._live.engine import Engine
from unecho._native import ffi, lib

_POLL_S = 0.004  # the audio thread may not wake anyone; this is shorter than a block
_opening = threading.Lock()


class Take(NamedTuple):
    mic: NDArray[np.float32]
    ref: NDArray[np.float32]
    """`(frames, channels)`; the others are mono."""
    out: NDArray[np.float32]
    """Later than `mic` by the canceller's latency."""

    @classmethod
    def of_columns(cls, columns: NDArray[np.float32]) -> Self:
        return cls(columns[:, 0].copy(), columns[:, 1:-1].copy(), columns[:, -1].copy())


class Tap:
    """Holds UE_TAP_CAPACITY_S seconds for one reading thread. What does not fit is lost to this tap alone."""

    def __init__(self, engine: Engine, ended: threading.Event, on_close: Callable[[], None] = lambda: None) -> None:
        self._on_close = on_close
        self._engine = engine
        self._ended = ended
        self._reading = threading.Lock()
        with _opening:
            self._ring = lib.ue_engine_open_tap(engine.native)
        if not self._ring:
            raise UnechoError(f"all {lib.UE_MAX_TAPS} taps of the session are open. Close one first.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self, frames: int | None = None) -> Take:
        """All that is new, or else exactly `frames`: fewer come only once the session has ended or the tap closed."""
        pieces = [self._take(frames)]
        missing = (frames or 0) - len(pieces[0])
        ended = False
        while missing > 0 and self._ring and not ended:
            ended = self._ended.is_set()
            time.sleep(_POLL_S)
            pieces.append(self._take(missing))
            missing -= len(pieces[-1])
        return Take.of_columns(np.concatenate(pieces))

    def take(self, max_frames: int | None) -> Take:
        """Without waiting."""
        return Take.of_columns(self._take(max_frames))

    def close(self) -> None:
        with self._reading:
            if self._ring:
                lib.ue_engine_close_tap(self._engine.native, self._ring)
                self._ring = ffi.NULL
                self._on_close()

    def _take(self, max_frames: int | None) -> NDArray[np.float32]:
        with self._reading:
            waiting = lib.ue_ring_fill(self._ring) if self._ring else 0
            frames = waiting if max_frames is None else min(waiting, max_frames)
            columns = np.empty((frames, self._engine.config.ref_channels + 2), np.float32)
            if frames:
                lib.ue_ring_read(self._ring, ffi.from_buffer("float[]", columns), frames)
            return columns
