"""Runs simulated calls through the real chain, and keeps what the network gets and what it should give."""

import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import ndimage
from tqdm import tqdm

from tools.training.shipped.kinds import Kind
from tools.training.simulation.calls import Call
from tools.training.simulation.material import Material, rms
from tools.training.simulation.studio import Studio
from unecho._core.config import Config
from unecho._core.probe import FRAME_FEATURES, HOP_FEATURES, POOL_STARTS, band_spectra, suppressor_inputs
from unecho._native import lib

FRAME_HOPS, POOLS, DEEP_TAPS, LOW_BANDS = lib.UE_FRAME_HOPS, lib.UE_POOLS, lib.UE_DEEP_TAPS, lib.UE_GROUP_BANDS
FRAMES_PER_S = 250 / FRAME_HOPS
# Features lie within ±3, and are stored in 8 bits.
FEATURE_SCALE = 40
# Brings the faintest magnitudes into the range of float16.
MAGNITUDE_SCALE = 100
WIDE_SHARE = 0.08
# Someone speaks down to 20 dB below their usual level, and for 130 ms more.
SPEAKING_POWER, SPEAKING_HOLD_FRAMES = 0.01, 9

# One frame, and one of the hops that it serves: that says nearly as much as all four. Pairs are complex values.
ROW = np.dtype(
    [
        ("frame", np.int8, FRAME_FEATURES),
        ("hop", np.int8, HOP_FEATURES),
        ("error", np.float16, (2, POOLS)),
        ("past_error", np.float16, (2, DEEP_TAPS - 1, LOW_BANDS)),
        ("wanted", np.float16, (2, POOLS)),
        ("voice", np.float16, (2, POOLS)),
        ("comfort", np.float16, POOLS),
        ("speaking", np.float16),
    ]
)

_materials: tuple[Material, Material]


def _pooled(values: NDArray[Any]) -> NDArray[Any]:
    """Sums over each pool's bands."""
    starts = [start for start in POOL_STARTS[:-1] if start < values.shape[1]]
    return np.pad(np.add.reduceat(values, starts, axis=1), ((0, 0), (0, POOLS - len(starts))))


def _power(spectra: NDArray[Any]) -> NDArray[Any]:
    return np.square(spectra.real) + np.square(spectra.imag)


def _beside_error(spectra: NDArray[Any], error: NDArray[Any]) -> NDArray[Any]:
    """For each pool, one complex value with the same power and the same correlation with the error, which is real."""
    along = _pooled((spectra * error.conj()).real) / np.sqrt(_pooled(_power(error)) + 1e-30)
    values = along + 1j * np.sqrt(np.maximum(_pooled(_power(spectra)) - np.square(along), 0))
    return np.hstack([spectra[:, :LOW_BANDS], values[:, LOW_BANDS:]])


def _speaking(call: Call, frames: int) -> NDArray[Any]:
    frame_length = FRAME_HOPS * lib.ue_probe_hop_frames(call.rate)
    loud = np.square(call.words[: frames * frame_length]).reshape(frames, -1).mean(axis=1) > SPEAKING_POWER
    held: NDArray[Any] = ndimage.maximum_filter1d(loud, SPEAKING_HOLD_FRAMES, origin=SPEAKING_HOLD_FRAMES // 2)
    return held


def _halves(values: NDArray[Any], scale: float) -> NDArray[np.float16]:
    parts = np.stack([values.real, values.imag], axis=1) if np.iscomplexobj(values) else values
    halves: NDArray[np.float16] = torch.from_numpy(parts * scale).clamp(-6e4, 6e4).half().numpy()  # numpy's is slow
    return halves


def example(call: Call, random: np.random.Generator) -> NDArray[np.void]:
    inputs = suppressor_inputs(Config(call.rate, suppressor="classic"), call.mic, call.ref)
    rows = np.zeros(len(inputs.frames) - 1, ROW)
    hops = FRAME_HOPS * np.arange(1, len(rows) + 1) - 1 + random.integers(FRAME_HOPS, size=len(rows))
    for name, features in (("frame", inputs.frames[:-1]), ("hop", inputs.hops[hops])):
        rows[name] = np.clip(np.rint(features * FEATURE_SCALE), -127, 127)

    scale, error = MAGNITUDE_SCALE / rms(call.mic), inputs.spectra[hops]
    voice, background = (
        band_spectra(call.rate, x, inputs.unfiltered_hops)[hops] for x in (call.voice, call.background)
    )
    for name, spectra in (("error", error), ("wanted", voice + background), ("voice", voice)):
        rows[name] = _halves(_beside_error(spectra, error), scale)
    # As in native/suppress/harmonics.h, the past is turned so that a tone in the middle of a band stands still.
    ages = np.arange(1, DEEP_TAPS)
    turns = (1j * (-1) ** np.arange(LOW_BANDS)) ** ages[:, None]
    past = inputs.spectra[np.maximum(hops[:, None] - ages, 0), :LOW_BANDS] * turns.astype(np.complex64)
    rows["past_error"] = _halves(past, scale)
    rows["comfort"] = _halves(np.sqrt(np.quantile(_pooled(_power(background[::4])), 0.4, axis=0)), scale)
    rows["speaking"] = _speaking(call, len(rows))
    return rows


def _seeded_example(kind: Kind, seed: tuple[int, ...], index: int) -> NDArray[np.void]:
    random = np.random.default_rng((*seed, kind.seconds, index))
    material = _materials[int(random.random() < WIDE_SHARE)]
    return example(kind.simulate(Studio(random, material, kind.seconds)), random)


def write_examples(
    path: Path, materials: tuple[Material, Material], kind: Kind, hours: float, seed: tuple[int, ...], processes: int
) -> None:
    """Writes `(calls, frames)` rows."""
    global _materials  # Forked workers share them, where an argument would be copied for each call.
    _materials = materials
    calls, frames = round(3600 * hours * kind.time_share / kind.seconds), int(kind.seconds * FRAMES_PER_S) - 1
    unfinished = path.with_suffix(".part")
    examples: Any = np.lib.format.open_memmap(unfinished, "w+", ROW, (calls, frames))
    with multiprocessing.get_context("fork").Pool(processes, torch.set_num_threads, (1,)) as pool:
        made = pool.imap(partial(_seeded_example, kind, seed), range(calls))
        for index, rows in enumerate(tqdm(made, f"Simulating {path.stem}", calls, mininterval=10)):
            examples[index] = rows
    unfinished.replace(path)
