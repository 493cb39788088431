"""Reads a user's set of measured echo paths."""

from pathlib import Path

import numpy as np

from unecho._core.errors import UnechoError
from unecho._papers.findings import Array
from unecho._papers.grant import MIN_MEASURED_PATHS, TAPS

_MIN_TAPS = 16
_WANTED = f"Pass a NumPy .npy file of shape (paths, taps), at least ({MIN_MEASURED_PATHS}, {_MIN_TAPS})."


def read_paths(path: Path) -> Array:
    try:
        paths = np.asarray(np.lib.format.open_memmap(path, "r").astype(np.float64, casting="same_kind"))
    except OSError as error:
        raise UnechoError(f'cannot read "{path}": {error.strerror}. {_WANTED}') from error
    except (ValueError, TypeError) as error:
        raise UnechoError(f'"{path}" is damaged, or is no array of real numbers. {_WANTED}') from error
    if paths.ndim != 2 or len(paths) < MIN_MEASURED_PATHS or paths.shape[1] < _MIN_TAPS:
        raise UnechoError(f'"{path}" has shape {paths.shape}. {_WANTED}')
    usable = np.isfinite(paths).all(axis=1) & paths[:, :TAPS].any(axis=1)
    if not usable.all():
        raise UnechoError(
            f'path {usable.argmin()} in "{path}" is not finite, or is silent in its first {TAPS} taps. '
            "Leave it out, or cut off the delay."
        )
    return paths
