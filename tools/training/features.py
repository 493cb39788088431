"""What the network reads at each step, for ten groups of bands: eight of four bands up to 4 kHz, and two of sixteen."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tools.training.examples import BANDS, CUES, FEATURE_SCALE, FRAME_HOPS, PAIR_HOPS, POOL_FEATURES, TOP_POOLS
from unecho._core.probe import POOL_STARTS

LOW_BANDS, LOW_GROUPS, HIGH_GROUPS = 32, 8, 2
GROUPS = LOW_GROUPS + HIGH_GROUPS
LOW_WIDTH, HIGH_WIDTH = LOW_BANDS // LOW_GROUPS, (BANDS - LOW_BANDS) // HIGH_GROUPS
# Each low band is split into bins 31 Hz apart, from its last 40 ms.
BINS, WINDOW_HOPS, PAST_HOPS = 6, 10, 12
BAND_FEATURES, BIN_FEATURES, GROUP_POOLS, TOP_FEATURES = 7, 19, 4, 2
LOW_INPUTS = LOW_WIDTH * (BAND_FEATURES + BIN_FEATURES) + GROUP_POOLS * POOL_FEATURES
HIGH_INPUTS = HIGH_WIDTH * BAND_FEATURES + (GROUP_POOLS + TOP_POOLS) * POOL_FEATURES + TOP_POOLS * TOP_FEATURES
MIN_POWER = 1e-11
RECENT_HOPS, MEAN_HOPS = 4, 200

_groups = [(n * LOW_WIDTH, LOW_WIDTH) for n in range(LOW_GROUPS)]
_groups += [(LOW_BANDS + n * HIGH_WIDTH, HIGH_WIDTH) for n in range(HIGH_GROUPS)]
_places = np.array([first + width * (np.arange(GROUP_POOLS) + 0.5) / GROUP_POOLS for first, width in _groups])
POOLS_OF_GROUPS = torch.from_numpy(np.searchsorted(POOL_STARTS, _places, "right") - 1)


class Inputs(NamedTuple):
    bands: Tensor
    """`(PAST_HOPS + hops, 2, 2, calls, BANDS)`: real and imaginary parts, of the error and the estimated echo."""
    top: Tensor
    """`(pairs, calls, TOP_POOLS)`: the error's power above 8 kHz."""
    chain: Tensor
    """`(pairs, calls, CHAIN_FEATURES)`"""
    gain: Tensor
    """For each call, what brings those two to their real level."""


class Features(NamedTuple):
    low: Tensor
    """`(steps, calls, LOW_GROUPS, LOW_INPUTS)`"""
    high: Tensor
    """`(steps, calls, HIGH_GROUPS, HIGH_INPUTS)`"""
    cues: Tensor
    """`(frames, calls, UE_CUES)`"""


@cache
def _bin_transform() -> Tensor:
    """From the real and imaginary parts of the last hops, oldest first, to those of the bins."""
    ages = torch.arange(WINDOW_HOPS - 1, -1, -1)
    window = torch.cos(math.pi / 2 * (ages - 1) / (WINDOW_HOPS - 0.5))
    taps = window / window.sum() * torch.exp(2j * math.pi / 8 * torch.outer(torch.arange(BINS) - (BINS - 1) / 2, ages))
    rows = [torch.stack(row, 2) for row in ((taps.real, -taps.imag), (taps.imag, taps.real))]
    return torch.stack(rows, 1).view(2 * BINS, 2 * WINDOW_HOPS)


def _level(power: Tensor) -> Tensor:
    return torch.log(power + MIN_POWER) / 4 + 3


def _bin_features(now: Tensor, bins: Tensor, gain: Tensor) -> list[Tensor]:
    """Each bin's share of its band, and the error's inner bins as complex values against the newest hop."""
    bins, (re, im) = bins * gain, (now[:, :, :1, :, :LOW_BANDS]).unbind(1)
    error, echo = bins.square().sum(2).unbind(2)
    total, echo_total = error.mean(1, True) + MIN_POWER, echo.mean(1, True)
    scale = torch.rsqrt(total * (re.square() + im.square() + MIN_POWER))
    bin_re, bin_im = bins[:, 1:-1, :, 0].unbind(2)
    return [
        torch.log(error / total + 0.01) / 1.5 + 0.5,
        torch.log(1 + 4 * echo[:, 1:-1] / (echo_total + 0.03 * total)),
        torch.log(1 + 30 * echo_total / total) / 3,
        (bin_re * re + bin_im * im) * scale,
        (bin_im * re - bin_re * im) * scale,
    ]


def _band_features(now: Tensor, power: Tensor, before: Tensor, recent: Tensor, mean: Tensor) -> list[Tensor]:
    (re, echo_re), (im, echo_im) = (part.unbind(1) for part in now.unbind(1))
    level, echo = _level(recent), echo_re.square() + echo_im.square()
    both = power + echo + MIN_POWER
    return [
        mean,
        1.5 * (level - mean),
        3 * (_level(power) - level),
        3 * (_level(before) - level),
        torch.log(1 + 30 * echo / (recent + MIN_POWER)) / 3,
        3 * (re * echo_re + im * echo_im) / both,
        3 * (im * echo_re - re * echo_im) / both,
    ]


def _running_means(values: Tensor, start: Tensor, step_hops: int) -> Tensor:
    steps, keep = torch.arange(len(values)), 1 - step_hops / MEAN_HOPS
    shares = ((1 - keep) * keep ** (steps[:, None] - steps).abs()).tril()
    return torch.tensordot(shares, values, 1) + keep ** (steps + 1)[:, None, None] * start


def _grouped(features: Tensor, groups: int) -> Tensor:
    """From `(steps, features, calls, bands)` to `(steps, calls, groups, features * bands of a group)`."""
    return features.unflatten(3, (groups, -1)).movedim(1, 3).flatten(3)


def split_into_bins(inputs: Inputs, step_hops: int) -> Tensor:
    """`(steps, BINS, 2, 2, calls, LOW_BANDS)`"""
    low = inputs.bands[PAST_HOPS + 1 - WINDOW_HOPS :, ..., :LOW_BANDS].contiguous()
    windows = low.flatten(2).flatten(0, 1).unfold(0, 2 * WINDOW_HOPS, 2 * step_hops).mT
    return torch.bmm(_bin_transform().expand(len(windows), -1, -1), windows).view(-1, BINS, *low.shape[1:])


def features(inputs: Inputs, bins: Tensor, mean: Tensor, step_hops: int) -> tuple[Features, Tensor]:
    """`mean` is the running mean of each band's and top pool's level, `(calls, BANDS + TOP_POOLS)`. Returns it too."""
    gain, steps = inputs.gain[:, None], len(bins)
    now, powers = inputs.bands[PAST_HOPS::step_hops] * gain, (inputs.bands[:, :, 0] * gain).square().sum(1)
    newest = [powers[PAST_HOPS - age :: step_hops][:steps] for age in range(RECENT_HOPS)]
    recent, top_level = torch.stack(newest).mean(0), _level(inputs.top[:: step_hops // PAIR_HOPS] * gain.square())
    means = _running_means(torch.cat([_level(recent), top_level], 2), mean, step_hops)
    bands = torch.stack(_band_features(now, newest[0], newest[1], recent, means[..., :BANDS]), 1)

    chain = inputs.chain[:: step_hops // PAIR_HOPS] / FEATURE_SCALE
    pools = chain[..., :-CUES].unflatten(2, (POOL_FEATURES, -1))
    own_pools = pools[..., POOLS_OF_GROUPS].movedim(2, 3).flatten(3)
    top_mean = means[..., BANDS:]
    top = torch.cat([pools[..., -TOP_POOLS:].flatten(2), top_mean, 1.5 * (top_level - top_mean)], 2)
    low = _grouped(torch.cat([bands[..., :LOW_BANDS], *_bin_features(now, bins, gain)], 1), LOW_GROUPS)
    low = torch.cat([low, own_pools[:, :, :LOW_GROUPS]], 3)
    high = [_grouped(bands[..., LOW_BANDS:], HIGH_GROUPS), own_pools[:, :, LOW_GROUPS:]]
    high.append(top[:, :, None].expand(-1, -1, HIGH_GROUPS, -1))
    return Features(low, torch.cat(high, 3), chain[:: FRAME_HOPS // step_hops, :, -CUES:]), means[-1]
