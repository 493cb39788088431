"""The room that PCP has learned, on disk."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unecho._core.room_archive import PCP_FORMAT, read_archive, write_archive


@dataclass(frozen=True)
class Room:
    factors: NDArray[np.float64]
    """`(microphones, components, taps, loudspeakers)`: eigenvectors, each times the root of its eigenvalue."""
    sample_rate: int
    """0 from an AdaptiveFilter, which has none."""

    def __str__(self) -> str:
        mics, _, taps, refs = self.factors.shape
        rate = f" at {self.sample_rate} Hz" if self.sample_rate else ""
        return f"{taps} taps{rate}, {mics} microphone(s) and {refs} loudspeaker(s)"

    def fits(self, other: "Room") -> bool:
        same_rate = self.sample_rate == other.sample_rate or 0 in (self.sample_rate, other.sample_rate)
        return same_rate and self.factors[:, 0].shape == other.factors[:, 0].shape


def write_room(path: Path, room: Room) -> None:
    write_archive(path, PCP_FORMAT, sample_rate=room.sample_rate, factors=room.factors.astype(np.float32))


def read_room(path: Path) -> Room:
    return read_archive(path, PCP_FORMAT, _unpack)


def _unpack(archive: Mapping[str, NDArray[Any]]) -> Room:
    factors = archive["factors"].astype(np.float64, casting="same_kind")
    if factors.ndim != 4 or not factors.size or not np.isfinite(factors).all():
        raise ValueError("the factors are not usable")
    return Room(factors, int(archive["sample_rate"]))
