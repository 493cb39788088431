"""One chunk's way from the linear stage's bands to the loss."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import torch
from torch import Tensor

from tools.training.batches import Batch
from tools.training.design import Output
from tools.training.examples import STORED_RMS
from tools.training.features import Features, Inputs, features, split_into_bins
from tools.training.loss import loss_parts, spectra
from tools.training.masks import Decisions, masked
from tools.training.model import Network, State
from tools.training.simulation.material import NARROW_RATE
from tools.training.synthesis import filter_bank, synthesise

# Without these instructions bfloat16 is emulated, and slower than float32.
FASTEST_TYPE = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32


@cache
def _fused(function: Callable[..., Any]) -> Callable[..., Any]:
    """Operator by operator, these stages take longer than the network."""
    return torch.compile(function, dynamic=False)


def _rounded_features(dtype: torch.dtype, *arguments: Any) -> tuple[Features, Tensor]:
    exact, mean = features(*arguments)
    return Features(*(each.to(dtype) for each in exact)), mean


def enhance(
    network: Network, inputs: Inputs, state: State, output: Output, *, fast: bool = False
) -> tuple[Tensor, Decisions, State]:
    """Returns baseband `(hops, 2, calls, BANDS)`. `fast` is for many chunks of one shape."""
    stage, dtype = (_fused, FASTEST_TYPE) if fast else (lambda function: function, torch.float32)
    hops = network.design.step_hops
    read, mean = stage(_rounded_features)(dtype, inputs, split_into_bins(inputs, hops), state.mean, hops)
    with torch.autocast("cpu", enabled=dtype == torch.bfloat16):
        decisions, state = network(read, state._replace(mean=mean), output)
    return stage(masked)(decisions, inputs, output.lookahead_hops), decisions, state


def losses(network: Network, batches: Iterable[Batch], output: Output) -> Iterator[Tensor]:
    """The parts of each batch's loss."""
    state, bank = None, filter_bank(NARROW_RATE)
    for inputs, targets, keeps_state in batches:
        state = State(*(each * keeps_state[:, None] for each in state or network.blank_state(len(keeps_state))))
        out, decisions, state = enhance(network, inputs, state, output, fast=True)
        heard, wanted = (spectra(_fused(synthesise)(x, *bank)) for x in (out / STORED_RMS, targets.bands))
        yield _fused(loss_parts)(heard, wanted, decisions, targets)
