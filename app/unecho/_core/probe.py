"""Views into the C chain, for training the network and for tests. See native/include/unecho_probe.h."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unecho._core.config import Config
from unecho._native import ffi, lib

HOP_FEATURES = lib.UE_BAND_FEATURES * lib.UE_POOLS + lib.UE_CUES
FRAME_FEATURES = HOP_FEATURES + lib.UE_HARMONIC_FEATURES * lib.UE_GROUP_BANDS
POOL_STARTS = [lib.ue_probe_pool_start(pool) for pool in range(lib.UE_POOLS + 1)]
DECISIONS = np.dtype(
    [
        ("logits", np.float32, (2, lib.UE_POOLS)),
        ("taps", np.float32, (2, lib.UE_DEEP_TAPS, 2, lib.UE_GROUP_BANDS)),
        ("speaking", np.float32),
    ]
)


class SuppressorInputs(NamedTuple):
    hops: NDArray[np.float32]
    """`(hops, HOP_FEATURES)`"""
    frames: NDArray[np.float32]
    """`(frames, FRAME_FEATURES)`: the mean of each frame's hops, and its harmonics."""
    spectra: NDArray[np.complex64]
    """`(hops, bands)`: what the gains apply to."""
    unfiltered_hops: int
    """Before the microphone's high-pass set in, if it did."""


def _floats(values: ArrayLike) -> Any:
    return ffi.from_buffer("float[]", np.ascontiguousarray(values, np.float32))


def _empty_spectra(sample_rate: int, frames: int) -> NDArray[np.complex64]:
    hop = lib.ue_probe_hop_frames(sample_rate)
    return np.empty((frames // hop, hop), np.complex64)


def band_spectra(sample_rate: int, samples: NDArray[Any], unfiltered_hops: int = sys.maxsize) -> NDArray[np.complex64]:
    """`(hops, bands)`, as the chain's filter bank gives them, and in time its high-pass."""
    spectra = _empty_spectra(sample_rate, len(samples))
    output = ffi.from_buffer("float[]", spectra)
    if not lib.ue_probe_spectra(sample_rate, _floats(samples), len(spectra), unfiltered_hops, output):
        raise MemoryError
    return spectra


def suppressor_inputs(config: Config, mic: NDArray[Any], ref: NDArray[Any]) -> SuppressorInputs:
    """For one microphone, with a suppressor."""
    spectra = _empty_spectra(config.sample_rate, min(len(mic), len(ref)))
    hops = np.empty((len(spectra), HOP_FEATURES), np.float32)
    frames = np.empty((len(spectra) // lib.UE_FRAME_HOPS, FRAME_FEATURES), np.float32)
    outputs = _floats(hops), _floats(frames), ffi.from_buffer("float[]", spectra)
    canceller = config.create_native()
    unfiltered_hops = lib.ue_probe_suppressor_inputs(canceller, _floats(mic), _floats(ref), len(spectra), *outputs)
    return SuppressorInputs(hops, frames, spectra, unfiltered_hops)


def network_decisions(network: Any, inputs: SuppressorInputs) -> NDArray[np.void]:
    """For each hop."""
    decisions = np.empty(len(inputs.hops), DECISIONS)
    arguments = _floats(inputs.hops), _floats(inputs.frames), len(decisions), ffi.from_buffer("float[]", decisions)
    lib.ue_probe_network(network, *arguments)
    return decisions
