"""The form of every room file: a NumPy .npz archive of plain numbers, whose checksums reveal damage."""

import io
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from unecho._core.atomic import write_whole
from unecho._core.errors import UnechoError

_T = TypeVar("_T")
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error)


class RoomFileError(UnechoError, ValueError):
    """A room file cannot be used, or belongs to another set-up."""


@dataclass(frozen=True)
class RoomFormat:
    """An archive holds its format's version under `key`. All up to `version` are read."""

    algorithm: str
    key: str
    version: int


PCP_FORMAT = RoomFormat("pcp", "unecho_room", 1)
AUTO_FORMAT = RoomFormat("auto", "unecho_auto_room", 2)


def write_archive(path: Path, form: RoomFormat, **arrays: Any) -> None:
    archive = io.BytesIO()
    arrays[form.key] = form.version
    np.savez(archive, **arrays)
    write_whole(path, archive.getvalue())


def read_archive(path: Path, form: RoomFormat, unpack: Callable[[Mapping[str, NDArray[Any]]], _T]) -> _T:
    """What `unpack` makes of the arrays. It raises ValueError or TypeError for ones that it cannot use."""
    try:
        with path.open("rb") as file:
            archive: Any = np.lib.npyio.NpzFile(file, allow_pickle=False)
            _check_format(path, archive, form)
            return unpack(archive)
    except RoomFileError:
        raise
    except OSError as error:
        raise RoomFileError(f'cannot read the room "{path}": {error.strerror}. Check its name.') from error
    except _DAMAGE as error:
        raise RoomFileError(f'"{path}" is damaged or is not a room file. Choose another, or learn it anew.') from error


def _check_format(path: Path, archive: Mapping[str, NDArray[Any]], form: RoomFormat) -> None:
    for other in (PCP_FORMAT, AUTO_FORMAT):
        if other != form and other.key in archive:
            raise RoomFileError(
                f'"{path}" was learned by the algorithm "{other.algorithm}", and "{form.algorithm}" cannot use it. '
                "Choose that algorithm, or another file."
            )
    version = int(archive[form.key])
    if not 1 <= version <= form.version:
        raise RoomFileError(
            f'"{path}" has room format {version}, but this unecho reads up to {form.version}. Update unecho.'
        )
