"""The training loop."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from tools.training.muon import Muon
from tools.training.shipped.batches import Batch, batches_through, endless_batches
from tools.training.shipped.kinds import Kind
from tools.training.shipped.loss import loss_parts
from tools.training.shipped.model import Network

MATRIX_RATE = 0.01
OTHER_RATE = 0.004
WEIGHT_DECAY = 0.03
WARM_UP_STEPS = 50
LARGEST_GRADIENT = 0.05


def _losses(network: Network, batches: Iterable[Batch]) -> Iterator[dict[str, Tensor]]:
    memory = None
    for batch in batches:
        memory = memory or network.blank_memory(len(batch.opening))
        decisions, memory = network(batch.frame, batch.hop, [m.detach() * ~batch.opening[:, None] for m in memory])
        yield loss_parts(decisions, batch)


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    matrices = [p for name, p in network.named_parameters() if "weight" in name and min(p.shape) >= 8]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    return [
        Muon(matrices, MATRIX_RATE, WEIGHT_DECAY),
        torch.optim.AdamW(others, OTHER_RATE, betas=(0.9, 0.99), weight_decay=0),
    ]


def fit(
    network: Network, examples: Mapping[Kind, NDArray[np.void]], steps: int, seed: int, pace: float = 1
) -> Iterator[float]:
    """Yields each step's loss. The learning rates fall from `pace` times the usual ones to nothing."""
    optimisers = _optimisers(network)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: pace * min((step + 1) / WARM_UP_STEPS, 1 - step / steps))
        for each in optimisers
    ]
    losses = _losses(network, endless_batches(examples, np.random.default_rng(seed)))
    for _ in range(steps):
        cost = torch.stack(list(next(losses).values())).sum()
        network.zero_grad()
        torch.autograd.backward(cost)
        torch.nn.utils.clip_grad_norm_(network.parameters(), LARGEST_GRADIENT, error_if_nonfinite=True)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        yield cost.item()


def validate(network: Network, examples: Mapping[Kind, NDArray[np.void]]) -> dict[str, float]:
    """The loss by its parts, with the kinds weighted as in training."""
    sums: Counter[str] = Counter()
    all_calls = sum(kind.batch_calls for kind in examples)
    for kind, calls in examples.items():
        with torch.no_grad():
            chunks = list(_losses(network, batches_through(calls)))
        for parts in chunks:
            sums.update(
                {name: part.item() * kind.batch_calls / all_calls / len(chunks) for name, part in parts.items()}
            )
    return dict(sums)
