"""The two layers of the network that torch lacks."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

NEIGHBOURHOOD = 3


class Mixing(nn.Linear):
    """Each pool's inputs are the channels of the pool below, its own, and those of the pool above."""

    def __init__(self, channels: int, pools: int) -> None:
        super().__init__(NEIGHBOURHOOD * channels, channels)
        self._shape = 1, -1, pools, channels

    def forward(self, state: Tensor) -> Tensor:
        kernel = self.weight.view(self.out_features, 1, NEIGHBOURHOOD, -1).permute(0, 3, 1, 2)
        mixed = functional.conv2d(state.view(self._shape).permute(0, 3, 1, 2), kernel, self.bias, padding=(0, 1))
        return mixed.permute(0, 2, 3, 1).reshape(state.shape)


class RunningMean(torch.autograd.Function):
    """Along the first axis, each frame moves the mean toward its value by its share. Autograd is far slower at this."""

    @staticmethod
    def forward(context: Any, shares: Tensor, values: Tensor, start: Tensor) -> Tensor:
        means = values.new_empty(len(values) + 1, *start.shape)
        means[0] = start
        for before, after, value, share in zip(means[:-1], means[1:], values, shares, strict=True):
            torch.lerp(before, value, share, out=after)
        context.save_for_backward(shares, values, means)
        return means[1:]

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, None]:
        shares, values, means = context.saved_tensors
        by_share, by_value, carried = torch.empty_like(shares), torch.empty_like(values), torch.zeros_like(means[0])
        for frame in reversed(range(len(values))):
            carried += gradients[0][frame]
            torch.sub(values[frame], means[frame], out=by_share[frame]).mul_(carried)
            carried -= torch.mul(carried, shares[frame], out=by_value[frame])
        return by_share, by_value, None
