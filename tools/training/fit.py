"""The training loop."""

from collections.abc import Iterator, Mapping

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from tqdm import tqdm

from tools.training.calls import Kind
from tools.training.examples import FRAME_HOPS, ROW
from tools.training.loss import loss
from tools.training.model import BANDS, FEATURES, MEMORY_UNITS, Network
from tools.training.muon import Muon

# Gradients reach this far back. The memory is carried on through the call.
CHUNK_FRAMES = 111
MATRIX_RATE = 0.01
OTHER_RATE = 0.004
WEIGHT_DECAY = 0.02
WARM_UP_STEPS = 50


def _chunks(
    examples: NDArray[np.float16], slots: int, random: np.random.Generator
) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
    """Endless batches of frames' means, of one hop a frame, and of which calls go on from the batch before.

    One hop in four says nearly as much as all, at a quarter of the head's cost. The calls' ends are staggered.
    """
    calls, starts = random.integers(len(examples), size=slots), np.zeros(slots, int)
    ends = random.integers(CHUNK_FRAMES, examples.shape[1], slots)
    means, hops = torch.empty(CHUNK_FRAMES, slots, FEATURES), torch.empty(CHUNK_FRAMES, slots, ROW)
    while True:
        for slot, (call, start) in enumerate(zip(calls, starts, strict=True)):
            chunk = torch.from_numpy(examples[call, start : start + CHUNK_FRAMES])
            means[:, slot], hops[:, slot] = chunk[:, FRAME_HOPS, :FEATURES], chunk[:, int(random.integers(FRAME_HOPS))]
        yield means, hops, torch.from_numpy(starts > 0)[None, :, None]
        starts = starts + CHUNK_FRAMES
        ended = starts + CHUNK_FRAMES > ends
        calls[ended], starts[ended], ends[ended] = (
            random.integers(len(examples), size=ended.sum()),
            0,
            examples.shape[1],
        )


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    matrices = [p for p in network.parameters() if p.ndim == 2 and min(p.shape) >= MEMORY_UNITS]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    return [
        Muon(matrices, MATRIX_RATE, WEIGHT_DECAY),
        torch.optim.AdamW(others, OTHER_RATE, betas=(0.9, 0.99), weight_decay=0),
    ]


def fit(network: Network, examples: Mapping[Kind, NDArray[np.float16]], steps: int, seed: int) -> None:
    optimisers = _optimisers(network)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / WARM_UP_STEPS, 1 - step / steps))
        for each in optimisers
    ]
    memory, mean_loss = torch.zeros(1, sum(kind.batch_calls for kind in examples), MEMORY_UNITS), 0.0
    progress = tqdm(range(steps), "Training", mininterval=10)
    random = np.random.default_rng(seed)
    sources = [_chunks(rows, kind.batch_calls, random) for kind, rows in examples.items()]
    for step in progress:
        means, hops, continued = (torch.cat(parts, 1) for parts in zip(*map(next, sources), strict=True))
        logits, memory = network(means, hops, memory.detach() * continued)
        cost = loss(logits, hops[..., FEATURES:].unflatten(2, (-1, BANDS)), opening=~continued.flatten())
        network.zero_grad()
        torch.autograd.backward(cost)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.05)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        mean_loss += (cost.item() - mean_loss) / min(step + 1, 200)
        progress.set_postfix(loss=f"{mean_loss:.5f}", refresh=False)
