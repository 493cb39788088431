"""Chunks of calls side by side. Time comes first in every tensor."""

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from tools.training.design import Output
from tools.training.examples import ERROR, FRAME_HOPS, NEAR, PAIR_HOPS, STORED_RMS, VOICE, halved
from tools.training.features import PAST_HOPS, Inputs
from tools.training.supply import Supply

# Gradients reach this far back, one second. The state is carried on through the call.
CHUNK_HOPS = 248
# Of a batch, by whether its output removes noise. The other calls are a voice in noise, with no reference.
ECHO_SHARES = {False: 0.87, True: 0.45}
# So many calls start with the state that the last one left, so that the network also meets long ones.
KEPT_STATE_SHARE = 0.2
# Comfort noise stands in for the background that is there in this share of the time or more.
STEADY_SHARE = 0.6


class Targets(NamedTuple):
    """At about unit level."""

    bands: Tensor
    """`(hops, 2, calls, BANDS)`, as late as the output."""
    top: Tensor
    """`(pairs, 2, calls, TOP_POOLS)`: the error's power and the wanted one, likewise."""
    speaking: Tensor
    """`(frames, calls)`"""
    comfort: Tensor
    """`(calls, BANDS)`: the power of the comfort noise."""
    mic_power: Tensor
    opening: Tensor
    """For each call, whether it has just begun."""


class Batch(NamedTuple):
    inputs: Inputs
    targets: Targets
    keeps_state: Tensor


def _chunks(supply: Supply, output: Output, with_echo: bool) -> Iterator[tuple[Tensor, ...]]:
    """Of one call after another."""
    wanted, late = VOICE if output.denoises else NEAR, output.lookahead_hops
    while True:
        call = supply.call() if with_echo else supply.mixture()
        late_top = functional.pad(call.top[:, [ERROR, wanted]], (0, 0, 0, 0, late // PAIR_HOPS, 0))
        background = (call.bands[::16, :, wanted] - call.bands[::16, :, VOICE]).square().sum(1)
        comfort = background.kthvalue(round((1 - STEADY_SHARE) * len(background)), 0).values
        call = call._replace(bands=functional.pad(halved(call.bands), (0, 0, 0, 0, 0, 0, PAST_HOPS, 0)))
        keeps_state = supply.random.random() < KEPT_STATE_SHARE
        for start in range(0, len(call.bands) - PAST_HOPS - CHUNK_HOPS + 1, CHUNK_HOPS):
            end = start + CHUNK_HOPS
            pairs = slice(start // PAIR_HOPS, end // PAIR_HOPS)
            yield (
                call.bands[start : end + PAST_HOPS, :, :NEAR],
                call.top[pairs, ERROR],
                call.chain[pairs],
                call.bands[start + PAST_HOPS - late : end + PAST_HOPS - late, :, wanted],
                late_top[pairs],
                call.speaking[start // FRAME_HOPS : end // FRAME_HOPS],
                comfort,
                torch.tensor([call.gain, call.mic_power, start == 0, start > 0 or keeps_state], dtype=torch.float32),
            )


def batches(supply: Supply, output: Output, calls: int) -> Iterator[Batch]:
    slots = [_chunks(supply, output, n < ECHO_SHARES[output.denoises] * calls) for n in range(calls)]
    while True:
        fields = zip(*map(next, slots), strict=True)
        bands, top, chain, wanted, wanted_top, speaking, comfort, numbers = (
            torch.stack(field, axis) for field, axis in zip(fields, (3, 1, 1, 2, 2, 1, 0, 1), strict=True)
        )
        gain, mic_power, opening, keeps_state = numbers
        power = STORED_RMS**2
        targets = Targets(
            wanted.float() / STORED_RMS, wanted_top / power, speaking.float(), comfort / power, mic_power, opening
        )
        yield Batch(Inputs(bands.float(), top, chain, gain), targets, keeps_state)
