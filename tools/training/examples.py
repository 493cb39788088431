"""Runs simulated calls through the real chain, and keeps what the network gets and what it should give."""

import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from tqdm import tqdm

from tools.training.calls import Call, Kind, simulate
from tools.training.material import Material, rms
from unecho._core.config import Config
from unecho._core.probe import band_spectra, suppressor_inputs
from unecho._native import lib

HOPS_PER_S = 250
FRAME_HOPS = 4
POOL_STARTS = [*range(16), *range(16, 32, 2), *range(32, 64, 4)]
# Magnitudes of: the linear stage's error, what is wanted of it, their difference, and the comfort noise.
TARGETS = 4
ROW = lib.UE_FEATURE_COUNT + TARGETS * len(POOL_STARTS)
# Brings the faintest magnitudes into the range of float16.
MAGNITUDE_SCALE = 100

_material: Material


def _pooled_magnitudes(spectra: NDArray[np.complex64]) -> NDArray[np.float32]:
    power = np.pad(spectra.real**2 + spectra.imag**2, ((0, 0), (0, 64 - spectra.shape[1])))
    magnitudes: NDArray[np.float32] = np.sqrt(np.add.reduceat(power, POOL_STARTS, axis=1))
    return magnitudes


def by_frame(rows: NDArray[Any]) -> NDArray[np.float16]:
    """For each frame: the hops that its context serves, which are its own last and three more, and its own mean."""
    means = rows.reshape(-1, FRAME_HOPS, ROW).mean(axis=1, keepdims=True)[:-1]
    served = rows[FRAME_HOPS - 1 : -1].reshape(-1, FRAME_HOPS, ROW)
    halves: NDArray[np.float16] = torch.from_numpy(np.hstack([served, means])).half().numpy()  # numpy's is far slower
    return halves


def example(call: Call) -> NDArray[np.float16]:
    """`(frames, FRAME_HOPS + 1, ROW)`, a row being the features and then the targets."""
    features, error = suppressor_inputs(Config(call.rate, suppressor="classic"), call.mic, call.ref)
    wanted = band_spectra(call.rate, call.wanted)
    steady = np.quantile(_pooled_magnitudes(band_spectra(call.rate, call.background))[::4], 0.4, axis=0)
    comfort = np.broadcast_to(steady, (len(error), len(steady)))
    targets = np.hstack([*map(_pooled_magnitudes, (error, wanted, error - wanted)), comfort])
    return by_frame(np.hstack([features, targets * np.float32(MAGNITUDE_SCALE / rms(call.mic))]))


def _seeded_example(kind: Kind, seed: int, index: int) -> NDArray[np.float16]:
    return example(simulate(np.random.default_rng((seed, kind.seconds, index)), _material, kind))


def write_examples(path: Path, material: Material, kind: Kind, calls: int, seed: int, processes: int) -> None:
    global _material  # Forked workers share it, where an argument would be copied for each call.
    _material = material
    frames = kind.seconds * HOPS_PER_S // FRAME_HOPS - 1
    unfinished = path.with_suffix(".part")
    examples: Any = np.lib.format.open_memmap(unfinished, "w+", np.float16, (calls, frames, FRAME_HOPS + 1, ROW))
    with multiprocessing.get_context("fork").Pool(processes, torch.set_num_threads, (1,)) as pool:
        made = pool.imap(partial(_seeded_example, kind, seed), range(calls))
        for index, rows in enumerate(tqdm(made, f"Simulating calls of {kind.seconds} s", calls, mininterval=5)):
            examples[index] = rows
    unfinished.replace(path)
