"""Weights of 8 bits, rounded as the C's dense layers round theirs."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import Tensor, nn
from torch.nn import functional

MAX_WEIGHT = 127


def quantised(matrix: Tensor) -> Tensor:
    """With a scale for each row. Two neighbours together stay within 8 bits, so that their products add up in 16."""
    pairs = functional.pad(matrix.abs(), (0, matrix.shape[1] % 2)).unflatten(1, (-1, 2)).sum(2)
    scale = pairs.amax(1, True).clamp(min=1e-12) / MAX_WEIGHT
    return (matrix / scale).round() * scale


@contextmanager
def quantised_weights(network: nn.Module) -> Iterator[None]:
    """For the while. Gradients taken meanwhile pass straight through to the exact weights."""
    matrices = [matrix for name, matrix in network.named_parameters() if "weight" in name]
    exact = [matrix.data for matrix in matrices]
    with torch.no_grad():
        for matrix in matrices:
            matrix.data = quantised(matrix)
    try:
        yield
    finally:
        for matrix, values in zip(matrices, exact, strict=True):
            matrix.data = values
