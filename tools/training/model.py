"""The network. At each step the groups of bands share a small LSTM, and every 16 ms a larger one reads them all."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from tools.training.design import Design, Output
from tools.training.examples import BANDS, CUES, FRAME_HOPS, TOP_POOLS
from tools.training.features import (
    GROUPS,
    HIGH_GROUPS,
    HIGH_INPUTS,
    HIGH_WIDTH,
    LOW_GROUPS,
    LOW_INPUTS,
    LOW_WIDTH,
    Features,
)
from tools.training.masks import GAIN_TERMS, TAPS, Decisions

HOPS_PER_S = 250


class State(NamedTuple):
    """Each has a row for each call, and starts as zeros."""

    mean: Tensor
    fullband_hidden: Tensor
    fullband_cell: Tensor
    group_hidden: Tensor
    group_cell: Tensor


def _rectified(values: Tensor) -> Tensor:
    """Normalised first, or most units die under Muon."""
    return torch.relu(functional.layer_norm(values, values.shape[-1:]))


def _by_band(values: Tensor, width: int) -> Tensor:
    """From `(steps, calls, groups, outputs * width)` to `(steps, outputs, calls, bands)`."""
    return values.unflatten(3, (-1, width)).movedim(3, 1).flatten(3)


def _weights(*layers: nn.Module) -> int:
    return sum(matrix.numel() for layer in layers for matrix in layer.parameters() if matrix.dim() == 2)


class Head(nn.Module):
    def __init__(self, units: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(units, units)
        self.low_out = nn.Linear(units, LOW_WIDTH * (GAIN_TERMS + 2 * TAPS))
        self.high_out = nn.Linear(units, HIGH_WIDTH * GAIN_TERMS + TOP_POOLS)
        for weights in (*self.low_out.parameters(), *self.high_out.parameters()):
            nn.init.zeros_(weights)

    def forward(self, groups: Tensor, speaking: Tensor) -> Decisions:
        low, high = (groups / 2 + _rectified(self.hidden(groups))).split([LOW_GROUPS, HIGH_GROUPS], 2)
        gains, taps = _by_band(self.low_out(low), LOW_WIDTH).split([GAIN_TERMS, 2 * TAPS], 1)
        high_gains, top_gains = self.high_out(high).split([HIGH_WIDTH * GAIN_TERMS, TOP_POOLS], 3)
        gains = torch.cat([gains, _by_band(high_gains, HIGH_WIDTH)], 3)
        return Decisions(gains, taps.unflatten(1, (TAPS, 2)), top_gains[:, :, -1], speaking)


class Network(nn.Module):
    def __init__(self, design: Design) -> None:
        super().__init__()
        self.design, self._frame_steps = design, FRAME_HOPS // design.step_hops
        units, fullband = design.group_units, design.fullband_units
        self.low_in = nn.Linear(LOW_INPUTS, units, bias=False)
        self.high_in = nn.Linear(HIGH_INPUTS, units, bias=False)
        self.group_bias = nn.Parameter(0.1 * torch.randn(GROUPS, units))
        self.gather = nn.Linear(GROUPS * units + CUES, fullband)
        self.fullband_lstm = nn.LSTM(fullband, fullband)
        self.scatter = nn.Linear(fullband, GROUPS * units)
        self.speaking_out = nn.Linear(fullband, 1)
        self.group_lstm = nn.LSTM(units, units)
        self.heads = nn.ModuleDict({output.name: Head(units) for output in design.outputs})

    def multiply_adds_per_s(self) -> float:
        """Of the layers, with one head."""
        head = next(iter(self.heads.values()))
        step = LOW_GROUPS * _weights(self.low_in, head.low_out) + HIGH_GROUPS * _weights(self.high_in, head.high_out)
        step += GROUPS * _weights(self.group_lstm, head.hidden)
        return HOPS_PER_S * (
            step / self.design.step_hops + _weights(self.gather, self.fullband_lstm, self.scatter) / FRAME_HOPS
        )

    def blank_state(self, calls: int) -> State:
        fullband, groups = self.design.fullband_units, GROUPS * self.design.group_units
        return State(*(torch.zeros(calls, size) for size in (BANDS + TOP_POOLS, fullband, fullband, groups, groups)))

    def encode(self, features: Features) -> tuple[Tensor, Tensor]:
        """`(steps, calls, GROUPS, units)`, and each frame's summary of them."""
        groups = torch.cat([self.low_in(features.low), self.high_in(features.high)], 2)
        groups = torch.relu(groups + self.group_bias.to(groups.dtype))
        joined = torch.cat([groups[:: self._frame_steps].flatten(2), features.cues.to(groups.dtype)], 2)
        return groups, _rectified(self.gather(joined))

    def forward(self, features: Features, state: State, output: Output) -> tuple[Decisions, State]:
        groups, summary = self.encode(features)
        before = (state.fullband_hidden[None], state.fullband_cell[None])
        memory, fullband_state = self.fullband_lstm(summary, tuple(x.to(summary.dtype) for x in before))
        memory = memory + summary
        context = self.scatter(memory).unflatten(2, (GROUPS, -1))
        groups = (groups.unflatten(0, (-1, self._frame_steps)) + context[:, None]).flatten(0, 1)
        before = (state.group_hidden, state.group_cell)
        rows = groups.flatten(1, 2)
        recalled, group_state = self.group_lstm(rows, tuple(x.view(1, *rows.shape[1:]).to(rows.dtype) for x in before))
        decisions = self.heads[output.name](groups + recalled.view_as(groups), self.speaking_out(memory).squeeze(2))
        after = (x.detach().float().view(len(state.mean), -1) for x in (*fullband_state, *group_state))
        return decisions, State(state.mean, *after)
