"""A learned room on disk: a NumPy .npz archive of plain numbers, whose checksums reveal damage."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unecho._core.atomic import write_whole
from unecho._core.errors import UnechoError

VERSION = 1
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error)


class RoomFileError(UnechoError, ValueError):
    """A room file cannot be used, or belongs to another set-up."""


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
    archive = io.BytesIO()
    np.savez(archive, unecho_room=VERSION, sample_rate=room.sample_rate, factors=room.factors.astype(np.float32))
    write_whole(path, archive.getvalue())


def read_room(path: Path) -> Room:
    try:
        with path.open("rb") as file:
            version, room = _unpack(np.lib.npyio.NpzFile(file, allow_pickle=False))
    except OSError as error:
        raise RoomFileError(f'cannot read the room "{path}": {error.strerror}. Check its name.') from error
    except _DAMAGE as error:
        raise RoomFileError(f'"{path}" is damaged or is not a room file. Choose another, or learn it anew.') from error
    if room is None:
        raise RoomFileError(f'"{path}" has room format {version}, but this unecho reads {VERSION}. Update unecho.')
    return room


def _unpack(archive: "np.lib.npyio.NpzFile[np.generic]") -> tuple[int, Room | None]:
    version = int(archive["unecho_room"])
    if version != VERSION:
        return version, None
    factors = archive["factors"].astype(np.float64, casting="same_kind")
    if factors.ndim != 4 or not factors.size or not np.isfinite(factors).all():
        raise ValueError("the factors are not usable")
    return version, Room(factors, int(archive["sample_rate"]))
