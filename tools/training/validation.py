"""The loss on calls made of talkers, noises and rooms that training never hears."""

import itertools
from pathlib import Path

import numpy as np
import torch

from tools.training.batches import batches
from tools.training.design import Output
from tools.training.forward import losses
from tools.training.loss import WEIGHTS
from tools.training.model import Network
from tools.training.supply import Supply
from tools.training.trainer import BATCH_CALLS

EXAMPLES, CHUNKS = 150, 30


class Validation:
    """The same calls every time, for as long as the simulation and the linear stage stay the same."""

    def __init__(self, corpus: Path, examples: int = EXAMPLES, chunks: int = CHUNKS) -> None:
        self._chunks = chunks
        self._supply = Supply(corpus, 0, held_out=True, size=examples)

    def loss(self, network: Network, output: Output) -> dict[str, float]:
        """In thousandths, in all and by its parts."""
        self._supply.random.bit_generator.state = np.random.default_rng(0).bit_generator.state
        # With gradients, as in training: torch would compile every stage again without them.
        each = itertools.islice(losses(network, batches(self._supply, output, BATCH_CALLS), output), self._chunks)
        parts = 1000 * torch.stack([parts.detach() for parts in each]).mean(0)
        return {"loss": parts.sum().item(), **dict(zip(WEIGHTS, parts.tolist(), strict=True))}
