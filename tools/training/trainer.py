"""One network's training: its optimisers, their schedule, and its checkpoint."""

import copy
from contextlib import nullcontext
from pathlib import Path

import torch

from tools.training.batches import batches
from tools.training.design import Design
from tools.training.forward import FASTEST_TYPE, losses
from tools.training.model import Network
from tools.training.muon import Muon
from tools.training.quantisation import quantised_weights
from tools.training.supply import Supply

BATCH_CALLS = 32
# These suit a run of an hour or less. A longer one scales all three down.
MATRIX_RATE, OTHER_RATE, WEIGHT_DECAY = 0.014, 0.002, 0.05
WARM_UP_STEPS = 40
# The last parts of a run: the learning rates fall to nothing, and the weights are rounded to 8 bits.
ANNEALED_SHARE, QUANTISED_SHARE = 0.7, 0.1
# A running mean of the weights stands in for annealing when a checkpoint is scored early.
AVERAGE_STEPS = 400


class Trainer:
    def __init__(self, design: Design, supply: Supply, rate_scale: float, batch_calls: int = BATCH_CALLS) -> None:
        self.network = Network(design)
        self.average = copy.deepcopy(self.network)
        self.steps, self.core_hours, self._rate_scale = 0, 0.0, rate_scale
        named = dict(self.network.named_parameters())
        hidden = [named.pop(name) for name in list(named) if "weight" in name and "_out" not in name]
        self._optimisers = (
            Muon(hidden, 0, WEIGHT_DECAY, FASTEST_TYPE),
            torch.optim.AdamW(named.values(), 0, (0.9, 0.99), weight_decay=0, fused=True),
        )
        # Each turn has calls of its own, so that consecutive steps do not see the same ones.
        self._turns = [losses(self.network, batches(supply, output, batch_calls), output) for output in design.turns]

    def step(self, progress: float) -> float:
        """`progress` runs from 0 to 1 over the whole run. Returns the loss."""
        self.network.zero_grad()
        with quantised_weights(self.network) if progress > 1 - QUANTISED_SHARE else nullcontext():
            loss = next(self._turns[self.steps % len(self._turns)]).sum()
            torch.autograd.backward(loss)
        # Every step counts alike, however hard its calls.
        gradients = [weights.grad for weights in self.network.parameters() if weights.grad is not None]
        norm = torch.nn.utils.get_total_norm(gradients, error_if_nonfinite=True)
        for gradient in gradients:
            gradient /= norm
        self.steps += 1
        scale = self._rate_scale * min(self.steps / WARM_UP_STEPS, 1, max(1 - progress, 0) / ANNEALED_SHARE)
        self._optimisers[0].param_groups[0]["weight_decay"] = self._rate_scale * WEIGHT_DECAY
        for optimiser, rate in zip(self._optimisers, (MATRIX_RATE, OTHER_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = scale * rate
            optimiser.step()
        for mean, weights in zip(self.average.parameters(), self.network.parameters(), strict=True):
            mean.data.lerp_(weights.data, min(max(1 / AVERAGE_STEPS, 10 / self.steps), 1))
        return loss.item()

    def save(self, path: Path) -> None:
        """A run that is killed meanwhile leaves the last checkpoint whole."""
        checkpoint = {
            "network": self.network.state_dict(),
            "average": self.average.state_dict(),
            "optimisers": [optimiser.state_dict() for optimiser in self._optimisers],
            "steps": self.steps,
            "core_hours": self.core_hours,
        }
        torch.save(checkpoint, path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)

    def load(self, path: Path) -> None:
        checkpoint = torch.load(path)
        self.network.load_state_dict(checkpoint["network"])
        self.average.load_state_dict(checkpoint["average"])
        for optimiser, state in zip(self._optimisers, checkpoint["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        self.steps, self.core_hours = checkpoint["steps"], checkpoint["core_hours"]
