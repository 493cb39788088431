"""Chunks of stored calls, as tensors of `(frames, calls, ...)`."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from tools.training.shipped.examples import FEATURE_SCALE, MAGNITUDE_SCALE, ROW
from tools.training.shipped.kinds import Kind

# Gradients reach this far back, 1.3 s. The memory is carried on through the call.
CHUNK_FRAMES = 81


class Batch(NamedTuple):
    """The fields of examples.ROW, and for each call whether it has just begun."""

    frame: Tensor
    hop: Tensor
    error: Tensor
    past_error: Tensor
    wanted: Tensor
    voice: Tensor
    comfort: Tensor
    speaking: Tensor
    opening: Tensor


def as_batch(rows: NDArray[np.void], opening: NDArray[np.bool_]) -> Batch:
    scales = {"frame": FEATURE_SCALE, "hop": FEATURE_SCALE, "speaking": 1}
    fields = (torch.from_numpy(rows[name]).float() / scales.get(name, MAGNITUDE_SCALE) for name in ROW.names or ())
    return Batch(*fields, torch.from_numpy(opening))  # type: ignore[call-arg]


def _chunks(calls: NDArray[np.void], random: np.random.Generator) -> Iterator[tuple[NDArray[np.void], bool]]:
    """Of one call after another. The first is cut short, so that the calls of a batch do not end together."""
    frames = int(random.integers(CHUNK_FRAMES, calls.shape[1]))
    while True:
        call = calls[random.integers(len(calls))]
        for start in range(0, frames - CHUNK_FRAMES + 1, CHUNK_FRAMES):
            yield call[start : start + CHUNK_FRAMES], start == 0
        frames = calls.shape[1]


def endless_batches(examples: Mapping[Kind, NDArray[np.void]], random: np.random.Generator) -> Iterator[Batch]:
    slots = [_chunks(calls, random) for kind, calls in examples.items() for _ in range(kind.batch_calls)]
    rows = np.empty((CHUNK_FRAMES, len(slots)), ROW)
    opening, as_bytes = np.empty(len(slots), bool), f"V{ROW.itemsize}"
    while True:
        for slot, chunks in enumerate(slots):
            chunk, opening[slot] = next(chunks)
            rows.view(as_bytes)[:, slot] = chunk.view(as_bytes)
        yield as_batch(rows, opening.copy())


def batches_through(calls: NDArray[np.void]) -> Iterator[Batch]:
    """All of these calls side by side, once."""
    for start in range(0, calls.shape[1] - CHUNK_FRAMES + 1, CHUNK_FRAMES):
        yield as_batch(np.array(calls[:, start : start + CHUNK_FRAMES].T), np.full(len(calls), start == 0))
