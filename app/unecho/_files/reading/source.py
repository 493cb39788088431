"""One track of a recording, whichever library reads it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from unecho._files.blocks import Block
from unecho._files.formats import FLOAT_SUBTYPES, Encoding, is_stream
from unecho._native import lib


class Source(ABC):
    encoding: Encoding
    frames: int | None = None
    """What the header leads to expect, and the true number once all blocks are read."""
    stream_index: int | None = None
    """Its place among all streams of a container, pictures included."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_pipe = is_stream(path)
        self.track = 1
        self.is_only_track = True
        self.has_picture = False
        self.title = ""
        self.full_scale = 1.0
        self.warnings: list[str] = []

    def blocks(self, start: int = 0) -> Iterator[Block]:
        """From the frame `start` on. A pipe can be read only once."""
        done = 0
        for block in self._decode(start):
            done += len(block)
            yield self._finite(block) / np.float32(self.full_scale)
        if not start:
            self.frames = done

    def warn(self, complaint: str) -> None:
        if (warning := f'"{self.path}" {complaint}') not in self.warnings:
            self.warnings.append(warning)

    @abstractmethod
    def _decode(self, start: int) -> Iterator[Block]: ...

    def _finite(self, block: Block) -> Block:
        if np.isfinite(block).all():
            return block
        self.warn("holds samples that are not numbers, which are taken as silence.")
        return np.nan_to_num(block, nan=0, posinf=0, neginf=0)

    def _find_full_scale(self) -> None:
        """Programs do save floats at the scale of the integers that they came from."""
        if self.encoding.subtype in FLOAT_SUBTYPES:
            peak = max((float(np.abs(block).max(initial=0)) for block in self.blocks()), default=0)
            if peak > lib.UE_MAX_FLOAT_PEAK:
                self.full_scale = next((2.0**bits for bits in (15, 23, 31) if peak <= 2**bits), peak)
                self.warn(f"holds floats that peak at {peak:.6g}, so {self.full_scale:.0f} is taken as full scale.")

    def _warn_cut_short(self) -> None:
        self.warn("is cut short or damaged, and is used as far as it goes. Copy it again to get the rest.")
