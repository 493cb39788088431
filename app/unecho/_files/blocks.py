"""Reshapes streams of blocks."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr
from numpy.typing import NDArray

Block = NDArray[np.float32]
"""`(frames, channels)`, with full scale at 1."""

_PIECE_FRAMES = 16384


def silence(frames: int, channels: int) -> Iterator[Block]:
    """In pieces, so that a long one takes no memory."""
    for start in range(0, frames, _PIECE_FRAMES):
        yield np.zeros((min(_PIECE_FRAMES, frames - start), channels), np.float32)


def after(blocks: Iterable[Block], frames: int) -> Iterator[Block]:
    """Without the first `frames`."""
    for block in blocks:
        if frames < len(block):
            yield block[max(frames, 0) :]
        frames -= len(block)


def mono(block: Block) -> Block:
    """`(frames,)`. Column by column, which is many times faster than a mean over the short axis."""
    return np.asarray(sum(block.T) / np.float32(block.shape[1]))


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

    def skip(self, frames: int) -> None:
        while frames > 0 and (skipped := len(self.read(min(frames, _PIECE_FRAMES)))):
            frames -= skipped
