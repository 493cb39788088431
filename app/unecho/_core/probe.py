"""Views into the C chain, for training the network and for tests. See native/unecho_probe.h."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unecho._core.config import Config
from unecho._native import ffi, lib


def _floats(values: ArrayLike) -> Any:
    return ffi.from_buffer("float[]", np.ascontiguousarray(values, np.float32))


def _empty_spectra(sample_rate: int, frames: int) -> NDArray[np.complex64]:
    hop = lib.ue_probe_hop_frames(sample_rate)
    return np.empty((frames // hop, hop), np.complex64)


def band_spectra(sample_rate: int, samples: NDArray[Any]) -> NDArray[np.complex64]:
    """`(hops, bands)`, as the chain's filter bank gives them."""
    spectra = _empty_spectra(sample_rate, len(samples))
    if not lib.ue_probe_spectra(sample_rate, _floats(samples), len(spectra), ffi.from_buffer("float[]", spectra)):
        raise MemoryError
    return spectra


def suppressor_inputs(
    config: Config, mic: NDArray[Any], ref: NDArray[Any]
) -> tuple[NDArray[np.float32], NDArray[np.complex64]]:
    """The features of each hop, and the spectra that the gains apply to. For one microphone, with a suppressor."""
    spectra = _empty_spectra(config.sample_rate, min(len(mic), len(ref)))
    features = np.empty((len(spectra), lib.UE_FEATURE_COUNT), np.float32)
    outputs = _floats(features), ffi.from_buffer("float[]", spectra)
    lib.ue_probe_suppressor_inputs(config.create_native(), _floats(mic), _floats(ref), len(spectra), *outputs)
    return features, spectra


def network_logits(network: Any, features: NDArray[np.float32]) -> NDArray[np.float32]:
    logits = np.empty((len(features), lib.UE_POOLED_BANDS), np.float32)
    lib.ue_probe_network(network, _floats(features), len(features), _floats(logits))
    return logits
