"""Reads the reference in the pieces that go with the microphone."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from unecho._files.blocks import Block, Feed
from unecho._files.matching.placement import Piece

_ENDLESS_FRAMES = 2**62
_MIN_REWIND_S = 0.5  # less is left silent, since a container's seek is not exact to the sample


class PlacedReference:
    """Reads on from the microphone's frame `start`. `blocks_from` gives the reference from a frame, at that rate."""

    _ref_position: int

    def __init__(
        self,
        blocks_from: Callable[[int], Iterable[Block]],
        channels: int,
        rate: int,
        pieces: Sequence[Piece],
        start: int,
    ) -> None:
        self._blocks_from, self._channels, self._position = blocks_from, channels, start
        self._min_rewind = round(_MIN_REWIND_S * rate)
        self._pieces = [[round(min(time_s * rate, _ENDLESS_FRAMES)) for time_s in piece] for piece in reversed(pieces)]
        offset = next(offset for _, end, offset in reversed(self._pieces) if start < end)
        self._go_to(max(start - offset, 0) if start else 0)

    def read(self, frames: int) -> Block:
        block, end = np.zeros((frames, self._channels), np.float32), self._position + frames
        while True:
            piece_start, piece_end, offset = self._pieces[-1]
            first, last = max(piece_start, self._position, offset), min(piece_end, end)
            if first < last and first - offset < self._ref_position - self._min_rewind:
                self._go_to(first - offset)
            if (first := max(first, self._ref_position + offset)) < last:
                self._feed.skip(first - offset - self._ref_position)
                block[first - self._position : last - self._position] = self._feed.read_padded(last - first)
                self._ref_position = last - offset
            if piece_end >= end:
                break
            self._pieces.pop()
        self._position = end
        return block

    def _go_to(self, ref_position: int) -> None:
        self._feed = Feed(self._blocks_from(ref_position), self._channels)
        self._ref_position = ref_position
