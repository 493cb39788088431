"""Simulated calls in the chain's bands: what the network gets, and what it should give."""

from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import ndimage
from torch import Tensor

from tools.training.simulation.calls import Call
from tools.training.simulation.material import Audio, rms
from unecho._core.config import Config
from unecho._core.probe import POOL_STARTS, band_spectra, suppressor_inputs
from unecho._native import lib

# The network reads the bands up to 8 kHz one by one, and those above in three pools.
BANDS, TOP_POOLS = 64, 3
# What is not stored for every hop is stored for every second one, or for every fourth.
PAIR_HOPS, FRAME_HOPS = 2, 4
CUES: int = lib.UE_CUES
# Of native/suppress/features.h: residual, leak and reference, and then comodulation, coherence and fast advantage.
LEVEL_FEATURES, OTHER_FEATURES, LINGERING_REF = [4, 5, 8], [9, 10, 11], 4
POOL_FEATURES = len(LEVEL_FEATURES) + len(OTHER_FEATURES)
CHAIN_FEATURES = POOL_FEATURES * lib.UE_POOLS + CUES
SILENT_REF_BELOW = -2.5
# Features lie within ±3 and are stored in 8 bits. Spectra are stored in 16, at a level that keeps faint bands.
FEATURE_SCALE, STORED_RMS = 40, 100
# Someone speaks down to 20 dB below their usual level, and for 130 ms more.
SPEAKING_POWER, SPEAKING_HOLD_FRAMES = 0.01, 9
ERROR, ECHO, NEAR, VOICE = range(4)


class Example(NamedTuple):
    bands: Tensor
    """`(hops, 2, signals, BANDS)`: real and imaginary parts of ERROR, ECHO, NEAR and VOICE, in baseband."""
    top: Tensor
    """`(pairs, signals, TOP_POOLS)`: their mean powers."""
    chain: Tensor
    """`(pairs, CHAIN_FEATURES)`"""
    speaking: Tensor
    """`(frames,)`"""
    gain: float = 1
    """From the stored level to the real one."""
    mic_power: float = 1
    """Against STORED_RMS."""


def baseband(spectra: NDArray[Any], direction: int = 1) -> NDArray[Any]:
    """Demodulates `(hops, bands)`, so that a tone in the middle of a band stands still. -1 undoes it."""
    quarter_turns = direction * np.arange(4)[:, None] * (1 - 2 * (np.arange(spectra.shape[1]) % 2))
    return spectra * np.resize((-1j) ** quarter_turns, spectra.shape).astype(np.complex64)


def as_tensors(signals: list[NDArray[Any]]) -> tuple[Tensor, Tensor]:
    """`Example.bands` and `Example.top` of whole frames of spectra."""
    hops = len(signals[0]) // FRAME_HOPS * FRAME_HOPS
    bands, top = np.zeros((hops, len(signals), BANDS), np.complex64), torch.zeros(hops + 1, len(signals), TOP_POOLS)
    for index, spectra in enumerate(signals):
        bands[:, index, : spectra.shape[1]] = baseband(spectra[:hops, :BANDS])
        for pool in range(TOP_POOLS):
            pooled = spectra[:hops, POOL_STARTS[pool - TOP_POOLS - 1] : POOL_STARTS[pool - TOP_POOLS]]
            if pooled.size:
                top[1:, index, pool] = torch.from_numpy(np.square(np.abs(pooled)).mean(1))
    return torch.view_as_real(torch.from_numpy(bands)).movedim(3, 1), _by_pair(top)


def _by_pair(values: Tensor) -> Tensor:
    """The mean of every even hop and the one before. `values` starts with hop -1."""
    return values[:-1].unflatten(0, (-1, PAIR_HOPS)).mean(1)


def linear_stage(mic: Audio, ref: Audio, rate: int) -> tuple[NDArray[Any], NDArray[Any], Tensor, int]:
    """The error, the estimated echo, `Example.chain`, and the hops before the microphone's high-pass set in."""
    inputs = suppressor_inputs(Config(rate, suppressor="classic"), mic, ref)
    heard = band_spectra(rate, mic, inputs.unfiltered_hops)[: len(inputs.spectra)]
    features = torch.from_numpy(inputs.hops[: len(inputs.hops) // FRAME_HOPS * FRAME_HOPS])
    pools, cues = features[:, :-CUES].unflatten(1, (-1, lib.UE_POOLS)), features[::PAIR_HOPS, -CUES:]
    pools = torch.cat([pools[:, LEVEL_FEATURES] / 2 + 1.5, pools[:, OTHER_FEATURES]], 1).flatten(1)
    chain = torch.cat([_by_pair(torch.cat([pools[:1], pools])), cues], 1)
    # All are zero while the reference is silent, so that voice and noise can be mixed without running the chain.
    chain *= FEATURE_SCALE * (cues[:, LINGERING_REF, None] > SILENT_REF_BELOW)
    return inputs.spectra, heard - inputs.spectra, chain.round().clamp(-127, 127).to(torch.int8), inputs.unfiltered_hops


def _speaking(call: Call, frames: int) -> Tensor:
    """A frame's decision is made at its first hop, from what came before."""
    length = FRAME_HOPS * lib.ue_probe_hop_frames(call.rate)
    words = np.pad(call.words, (length, 0))[: frames * length]
    loud = np.square(words).reshape(frames, -1).mean(axis=1) > SPEAKING_POWER
    return torch.from_numpy(ndimage.maximum_filter1d(loud, SPEAKING_HOLD_FRAMES, origin=SPEAKING_HOLD_FRAMES // 2))


def halved(bands: Tensor) -> Tensor:
    return bands.clamp(-6e4, 6e4).half()


def _stored(signals: list[NDArray[Any]], level: float) -> tuple[Tensor, Tensor]:
    bands, top = as_tensors(signals)
    scale = STORED_RMS / level
    return halved(bands * scale).contiguous(), top * scale**2


def call_example(call: Call) -> Example:
    error, echo, chain, unfiltered_hops = linear_stage(call.mic, call.ref, call.rate)
    voice, background = (band_spectra(call.rate, x, unfiltered_hops) for x in (call.voice, call.background))
    level = max(float(np.linalg.norm(error)) / len(error) ** 0.5, 0.1 * rms(call.mic))
    bands, top = _stored([error, echo, voice + background, voice], level)
    speaking = _speaking(call, len(bands) // FRAME_HOPS)
    return Example(bands, top, chain, speaking, level / STORED_RMS, (rms(call.mic) / level) ** 2)


def source_example(call: Call) -> Example:
    """The microphone as the one signal, at its own level times STORED_RMS."""
    bands, top = _stored([band_spectra(call.rate, call.mic)], 1)
    chain = torch.zeros(1, CHAIN_FEATURES, dtype=torch.int8).expand(len(top), -1)
    return Example(bands, top, chain, _speaking(call, len(bands) // FRAME_HOPS))
