"""How decisions become the output: a gain for each band and hop, and below 4 kHz a complex filter over six hops."""

from typing import NamedTuple

import torch
from torch import Tensor

from tools.training.features import LOW_BANDS, MIN_POWER, PAST_HOPS, RECENT_HOPS, Inputs

GAIN_TERMS, TAPS = 3, 6
# With look-ahead, so many of the taps are newer than the hop that is filtered.
MAX_TAPS_AHEAD = 3
# Of the layers' outputs, so that both kinds learn at a like speed.
LOGIT_SCALE, TAP_SCALE = 2, 0.6


class Decisions(NamedTuple):
    """Each step's serve its own hop and those up to the next step."""

    gains: Tensor
    """`(steps, GAIN_TERMS, calls, BANDS)`: a logit, and how it moves with each hop's error and with its echo."""
    taps: Tensor
    """`(steps, TAPS, 2, calls, LOW_BANDS)`: real and imaginary parts, newest first."""
    top_gains: Tensor
    """`(steps, calls, TOP_POOLS)`: logits."""
    speaking: Tensor
    """`(frames, calls)`: logits."""


def _aged(values: Tensor, age_hops: int, steps: int) -> Tensor:
    """From `(PAST_HOPS + hops, ...)` to `(steps, hops of a step, ...)`."""
    return values[PAST_HOPS - age_hops : len(values) - age_hops].unflatten(0, (steps, -1))


def _gains(terms: Tensor, inputs: Inputs, lookahead_hops: int) -> Tensor:
    """`(steps, hops of a step, calls, BANDS)`. They follow an onset that comes between two steps."""
    powers, steps = (inputs.bands * inputs.gain[:, None]).square().sum(1), len(terms)
    recent = sum(_aged(powers[:, 0], age, steps)[:, :1] for age in range(RECENT_HOPS)) / RECENT_HOPS + MIN_POWER
    error, echo = _aged(powers, lookahead_hops, steps).unbind(2)
    error = error + 0.1 * recent
    logit, by_error, by_echo = terms.float()[:, None].unbind(2)
    logits = logit + by_error * torch.log(error / recent).clamp(max=6) / 2 + by_echo * torch.log(1 + echo / error) / 2
    return torch.sigmoid(LOGIT_SCALE * logits)


def masked(decisions: Decisions, inputs: Inputs, lookahead_hops: int) -> Tensor:
    """The error as `(hops, 2, calls, BANDS)`, `lookahead_hops` late."""
    error, steps, newest = inputs.bands[:, :, 0], len(decisions.gains), max(lookahead_hops - MAX_TAPS_AHEAD, 0)
    past = torch.stack([_aged(error, newest + tap, steps)[..., :LOW_BANDS] for tap in range(TAPS)], 2)
    (re, im), (tap_re, tap_im) = past.unbind(3), (TAP_SCALE * decisions.taps.float()[:, None]).unbind(3)
    correction = torch.stack([(tap_re * re - tap_im * im).sum(2), (tap_re * im + tap_im * re).sum(2)], 2)
    gains, main = _gains(decisions.gains, inputs, lookahead_hops)[:, :, None], _aged(error, lookahead_hops, steps)
    # An open gain passes its band unchanged, so the gain alone says how much is kept. Comfort noise relies on that.
    low = main[..., :LOW_BANDS] + (1 - gains[..., :LOW_BANDS]) * correction
    return (gains * torch.cat([low, main[..., LOW_BANDS:]], 4)).flatten(0, 1)
