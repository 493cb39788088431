"""Reshapes streams of blocks."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from unecho._files.source import Block


def resampled(blocks: Iterable[Block], from_rate: int, to_rate: int, channels: int) -> Iterator[Block]:
    """With no delay."""
    if from_rate == to_rate:
        yield from blocks
        return
    resampler = soxr.ResampleStream(from_rate, to_rate, channels)
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


class Feed:
    """Hands out a stream in pieces of any length."""

    def __init__(self, blocks: Iterable[Block], channels: int) -> None:
        self._blocks = iter(blocks)
        self._unread = np.zeros((0, channels), np.float32)

    def read(self, frames: int) -> Block:
        """Fewer than `frames` only at the end."""
        pieces, available = [self._unread], len(self._unread)
        while available < frames and (block := next(self._blocks, None)) is not None:
            pieces.append(block)
            available += len(block)
        joined = np.concatenate(pieces) if len(pieces) > 1 else self._unread
        self._unread = joined[frames:]
        return joined[:frames]

    def read_padded(self, frames: int) -> Block:
        """With silence after the end."""
        block = self.read(frames)
        return block if len(block) == frames else np.pad(block, ((0, frames - len(block)), (0, 0)))

    def delay(self, frames: int) -> None:
        """Puts silence before what comes next, or skips that much of it if `frames` is negative."""
        if frames < 0:
            self.read(-frames)
        else:
            self._unread = np.pad(self._unread, ((frames, 0), (0, 0)))
