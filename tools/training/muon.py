"""The Muon optimiser (Jordan et al., 2024) in any type: torch's own works in bfloat16, which is slow on most CPUs."""

from typing import Any

import torch
from torch import Tensor, nn

MOMENTUM = 0.95
# A quintic that drives every singular value toward 1.
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
ROUNDS = 5


def _orthogonalised(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    a, b, c = NEWTON_SCHULZ
    matrix = matrix / (matrix.square().sum().sqrt() + 1e-12)
    for _ in range(ROUNDS):
        gram = matrix @ matrix.T
        matrix = a * matrix + (b * gram + c * gram @ gram) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(
        self, matrices: list[nn.Parameter], rate: float, weight_decay: float, dtype: torch.dtype = torch.float32
    ) -> None:
        super().__init__(matrices, {"lr": rate, "weight_decay": weight_decay})
        self._dtype = dtype

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        for matrix in (each for each in group["params"] if each.grad is not None):
            velocity = self.state[matrix].setdefault("velocity", torch.zeros_like(matrix.grad))
            velocity.lerp_(matrix.grad, 1 - MOMENTUM)
            direction = _orthogonalised(matrix.grad.lerp(velocity, MOMENTUM).to(self._dtype))
            matrix.data.mul_(1 - group["lr"] * group["weight_decay"]).sub_(direction, alpha=group["lr"])
