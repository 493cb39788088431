"""What a gain costs: echo that is left, and voice that is lost."""

import torch
from torch import Tensor

from tools.training.examples import MAGNITUDE_SCALE

# Magnitudes are raised to this, which is about how loudness grows.
LOUDNESS_EXPONENT = 0.3
LOST_VOICE_WEIGHT = 1.5
# A moment's leak spoils a whole stretch, which the loudness error does not see: each stretch, and the
# whole chunk, also count by their ratio in dB.
STRETCH_FRAMES = 37
STRETCH_WEIGHT = 0.002
# Errors 55 dB below the microphone, or 25 dB below what is wanted, are not worth chasing.
INAUDIBLE_POWER = 3e-6
# With the filter still blank, more than 36 dB could only be had by muting the near talker too.
INAUDIBLE_OPENING_POWER = 2.5e-4
OPENING_WEIGHT = 3.0
MASKED_SHARE = 3e-3
FAINTEST_POWER = 1e-9


def loss(logits: Tensor, targets: Tensor, opening: Tensor) -> Tensor:
    """`logits` is `(frames, calls, bands)` and `targets` `(frames, calls, 4, bands)`, as examples.py writes them.

    `opening` marks the calls that have just begun.
    """
    error, wanted, echo, comfort = (targets / MAGNITUDE_SCALE).square_().permute(2, 0, 1, 3).contiguous()
    gain = torch.sigmoid(logits)
    kept = gain.square()

    out = torch.lerp(comfort, error, kept)
    excess = _loudness(out) - _loudness(wanted)
    loudness_error = (excess.square() * torch.where(excess < 0, LOST_VOICE_WEIGHT, 1.0)).mean()

    voice = (wanted - 4 * comfort).clamp_(min=0)
    spoiled = _by_stretch(kept * echo + (1 - gain).square() * voice)
    masked = torch.where(opening, INAUDIBLE_OPENING_POWER, INAUDIBLE_POWER) + _by_stretch(
        MASKED_SHARE * wanted + 0.3 * comfort
    )
    whole = torch.log1p(spoiled.sum(0) / masked.sum(0))
    ratios = torch.log1p(spoiled / masked).mean() + (whole * torch.where(opening, OPENING_WEIGHT, 1.0)).mean()
    return loudness_error + STRETCH_WEIGHT * ratios


def _loudness(power: Tensor) -> Tensor:
    return torch.exp(torch.log(power + FAINTEST_POWER) * (LOUDNESS_EXPONENT / 2))


def _by_stretch(power: Tensor) -> Tensor:
    return power.sum(2).reshape(-1, STRETCH_FRAMES, power.shape[1]).mean(1)
