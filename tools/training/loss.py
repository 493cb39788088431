"""What an output costs: echo and noise that are left, and near sound that is lost.

It is taken after synthesis, on 32 ms spectra of `(calls, frames, bins)`, so it sees what the masks really do.
"""

import torch
from torch import Tensor
from torch.nn import functional

from tools.training.batches import Targets
from tools.training.examples import BANDS
from tools.training.masks import LOGIT_SCALE, Decisions

FFT_SIZE = 512
WINDOW = torch.hann_window(FFT_SIZE) / (FFT_SIZE / 2)
# A signal's power over the sum of these spectra's.
POWER_SCALE = 4 / 3
BINS_A_BAND = FFT_SIZE // 2 // BANDS
WEIGHTS = {"loudness": 1, "phase": 0.2, "ratio": 0.002, "envelope": 0.03, "top": 0.15, "speaking": 0.002}
# Magnitudes are raised to this, which is about how loudness grows.
LOUDNESS_EXPONENT = 0.3
MIN_POWER = 1e-10
# A moment's leak spoils a whole stretch, which the loudness error does not see: each third of a second also counts
# by its ratio in dB. Errors 47 dB below the microphone, or 28 dB below what is wanted, are not worth chasing.
STRETCH_FRAMES, INAUDIBLE_SHARE, MASKED_SHARE = 21, 2e-5, 1.5e-3
# With the filter still blank, more than 36 dB could only be had by muting the near talker too.
INAUDIBLE_OPENING_SHARE = 2.5e-4
# As STOI (Taal et al., 2011) does: how well the envelopes of 15 third-octaves follow the wanted ones over 0.4 s.
_thirds = (3 * torch.log2(torch.arange(FFT_SIZE // 2) * 31.25 / 150)).round()
THIRDS = (_thirds[:, None] == torch.arange(15)).float()
ENVELOPE_FRAMES, ENVELOPE_STRIDE, SOUNDING_POWER = 24, 13, 2e-4
# An agent that interrupts itself is worse than one that is a little slow to yield.
FALSE_SPEECH_WEIGHT = 3.0


def spectra(samples: Tensor) -> Tensor:
    """`(2, calls, frames, bins)`: real and imaginary parts."""
    frames = samples.unfold(1, FFT_SIZE, FFT_SIZE // 2) * WINDOW
    return torch.view_as_real(torch.fft.rfft(frames))[:, :, :-1].movedim(3, 0).contiguous()


def _loudness(power: Tensor) -> Tensor:
    return torch.exp(LOUDNESS_EXPONENT / 2 * torch.log(power))


def _by_stretch(power: Tensor) -> Tensor:
    return POWER_SCALE * power.sum(2).unflatten(1, (-1, STRETCH_FRAMES)).mean(2)


def _ratio(error_power: Tensor, wanted_power: Tensor, targets: Targets) -> Tensor:
    inaudible = targets.mic_power * (INAUDIBLE_SHARE + INAUDIBLE_OPENING_SHARE * targets.opening)
    masked = (inaudible + 2 * targets.comfort.sum(1))[:, None] + MASKED_SHARE * _by_stretch(wanted_power)
    return torch.log1p(_by_stretch(error_power) / masked).mean()


def _envelope_error(power: Tensor, wanted_power: Tensor, floor: Tensor) -> Tensor:
    sounds = wanted_power.sum(2, True) > SOUNDING_POWER + 10 * floor.sum(2, True)
    sounding = sounds.float().unfold(1, ENVELOPE_FRAMES, ENVELOPE_STRIDE)
    swings = []
    for each in (power, wanted_power):
        envelope = (each @ THIRDS).sqrt().unfold(1, ENVELOPE_FRAMES, ENVELOPE_STRIDE) * sounding
        swing = (envelope - envelope.sum(3, True) / sounding.sum(3, True).clamp(min=1)) * sounding
        swings.append(swing * torch.rsqrt(swing.square().sum(3, True) + 1e-6))
    return ((swings[0] - swings[1]).square().sum(3) / 2 * sounding.mean(3).square()).mean()


def _top_error(decisions: Decisions, targets: Targets) -> Tensor:
    """Per call that has such bands."""
    error, wanted = (targets.top / BINS_A_BAND).unbind(1)
    gains = torch.sigmoid(LOGIT_SCALE * decisions.top_gains.float())
    out = gains.square().repeat_interleave(len(error) // len(gains), 0) * error
    wide_calls = (error[..., 0].sum(0) > 0).sum().clamp(min=1)
    return (_loudness(out + MIN_POWER) - _loudness(wanted + MIN_POWER)).square().mean((0, 2)).sum() / wide_calls


def loss_parts(out: Tensor, wanted: Tensor, decisions: Decisions, targets: Targets) -> Tensor:
    """In the order of WEIGHTS. Comfort noise is a floor under both spectra, since it fills what a gain takes away."""
    floor = MIN_POWER + targets.comfort.repeat_interleave(BINS_A_BAND, 1)[:, None] / (BINS_A_BAND * POWER_SCALE)
    power, wanted_power = (x[0].square() + x[1].square() + floor for x in (out, wanted))
    cross = out[0] * wanted[0] + out[1] * wanted[1] + floor
    loudness, wanted_loudness = _loudness(power), _loudness(wanted_power)
    speaking_weights = FALSE_SPEECH_WEIGHT + (1 - FALSE_SPEECH_WEIGHT) * targets.speaking
    parts = (
        (loudness - wanted_loudness).square().mean(),
        (2 * loudness * wanted_loudness * (1 - cross * torch.rsqrt(power * wanted_power))).mean(),
        _ratio((out - wanted).square().sum(0), wanted_power, targets),
        _envelope_error(power, wanted_power, floor),
        _top_error(decisions, targets),
        functional.binary_cross_entropy_with_logits(decisions.speaking.float(), targets.speaking, speaking_weights),
    )
    return torch.stack([weight * part for weight, part in zip(WEIGHTS.values(), parts, strict=True)])
