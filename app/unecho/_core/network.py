"""The neural suppressor's weights, loaded once and shared by all cancellers."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from unecho._core.assets import asset_path
from unecho._core.errors import UnechoError
from unecho._native import ffi, lib

WEIGHTS_NAME = "suppressor.npy"

# A canceller holds a bare pointer, so a network lives as long as the process, whichever thread made it.
_loaded: list[Any] = []


def create_network(weights: ArrayLike) -> Any:
    """A new `UeNetwork *`, destroyed with its last reference."""
    floats = np.ascontiguousarray(weights, np.float32)
    network = lib.ue_network_create(ffi.from_buffer("float[]", floats), floats.size)
    if not network:
        raise ValueError(f"the network has {lib.ue_network_weight_count()} weights, not {floats.size}")
    return ffi.gc(network, lib.ue_network_destroy)


@cache
def shipped_network() -> Any:
    path = asset_path(WEIGHTS_NAME)
    try:
        _loaded.append(create_network(np.load(path)))
    except (OSError, ValueError, EOFError) as error:
        raise UnechoError(
            f"cannot load {path}: {error}. Reinstall unecho, or choose the classic suppressor."
        ) from error
    return _loaded[-1]
