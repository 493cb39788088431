"""The chain's synthesis filter bank, in torch."""

from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from tools.training.examples import baseband
from unecho._core.probe import band_spectra
from unecho._native import lib

SPAN_HOPS, LATENCY_HOPS = 8, 4
# The baseband's phase repeats after so many hops.
PHASES = 4


@cache
def filter_bank(rate: int) -> tuple[Tensor, Tensor]:
    """The transform for each phase, and the window. That mirrors the analysis window, which impulses reveal."""
    bands = lib.ue_probe_hop_frames(rate)
    span = SPAN_HOPS * bands
    analysis = np.array([band_spectra(rate, impulse)[-1] for impulse in np.eye(span, dtype=np.float32)])
    carriers = np.exp(-1j * np.pi * np.outer(np.arange(span), np.arange(bands) + 0.5) / bands)
    window = (analysis / carriers).mean(1).real
    signs = (-1) ** (np.arange(span) // (2 * bands))
    window = signs * window[::-1] / (window[span // 2 :] @ window[::-1][: span // 2])
    turned = baseband(np.ones((PHASES, bands)))[:, :, None] * carriers[: 2 * bands].T
    transform = np.stack([turned.real, turned.imag], 1).reshape(PHASES, 2 * bands, 2 * bands)
    return torch.from_numpy(transform).float(), torch.from_numpy(window).float().view(SPAN_HOPS, bands)


def synthesise(bands: Tensor, transform: Tensor, window: Tensor) -> Tensor:
    """From baseband `(hops, 2, calls, bands)` to `(calls, samples)`, a hop less than LATENCY_HOPS late."""
    hops, _, calls, count = bands.shape
    rows = bands.unflatten(0, (-1, PHASES)).permute(1, 3, 0, 2, 4).reshape(PHASES, -1, 2 * count)
    halves = (rows @ transform).view(PHASES, calls, -1, 2, count).permute(3, 1, 2, 0, 4).reshape(2, calls, hops, count)
    parts = [functional.pad(halves[n % 2] * window[n], (0, 0, n, SPAN_HOPS - n)) for n in range(SPAN_HOPS)]
    return sum(parts[1:], parts[0]).flatten(1)
