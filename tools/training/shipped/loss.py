"""What the network's decisions cost: echo and noise that are left, and voice that is lost.

Tensors are `(frames, calls, 2, POOLS)`: for removing the echo alone, and the noise with it.
"""

import torch
from torch import Tensor
from torch.nn import functional

from tools.training.shipped.batches import Batch
from tools.training.shipped.examples import LOW_BANDS
from tools.training.shipped.model import Decisions
from unecho._core.probe import POOL_STARTS

# Magnitudes are raised to this, which is about how loudness grows.
LOUDNESS_EXPONENT = 0.3
LOST_VOICE_WEIGHT = 1.6
FAINTEST_POWER = torch.tensor([[1e-9], [2e-8]])
PHASE_WEIGHT = 0.25
# A moment's leak spoils a whole stretch, which the loudness error does not see: each stretch, and the
# whole chunk, also count by their ratio in dB.
STRETCH_FRAMES = 27
STRETCH_WEIGHT = 0.002
# Errors 55 dB below the microphone, or 25 dB below what is wanted, are not worth chasing.
INAUDIBLE_POWER = 3e-6
MASKED_SHARE = 3e-3
# With the filter still blank, more than 36 dB could only be had by muting the near talker too.
INAUDIBLE_OPENING_POWER = 2.5e-4
OPENING_WEIGHT = 3.0
# Words are told by each band's envelope, however weak the band. An octave counts as much as another, up to 5 kHz.
ENVELOPE_WEIGHT = 0.06
_starts = torch.tensor(POOL_STARTS, dtype=torch.float32)
OCTAVES = torch.log2(_starts[1:].clamp(2, 40) / _starts[:-1].clamp(1, 40)) * (_starts[:-1] > 0)
# As STOI (Taal et al., 2011) does: how well the envelopes of 15 third-octaves follow the voice's, where it sounds.
LIKENESS_WEIGHT = 0.3
_edges = 150 * 2 ** ((torch.arange(16) - 0.5) / 3) / 125
THIRDS = (torch.minimum(_starts[1:, None], _edges[1:]) - torch.maximum(_starts[:-1, None], _edges[:-1])).clamp(min=0)
THIRDS /= _starts.diff()[:, None]
SOUNDING_SHARE = 1e-3
LARGEST_EXCESS = 6.6
SPEAKING_WEIGHT = 0.004
# An agent that interrupts itself is worse than one that is a little slow to yield.
FALSE_SPEECH_WEIGHT = 3.0


def loss_parts(decisions: Decisions, batch: Batch) -> dict[str, Tensor]:
    gain = torch.sigmoid(decisions.logits)
    out_re, out_im = _filtered(gain, decisions.taps, batch)
    target_re, target_im = torch.stack([batch.wanted, batch.voice], 2).unbind(3)
    kept, target = out_re.square() + out_im.square(), target_re.square() + target_im.square()
    comfort = functional.pad(batch.comfort.square()[:, :, None], (0, 0, 0, 1))
    out = torch.addcmul(kept + FAINTEST_POWER, comfort, 1 - gain.square())
    cross = out_re * target_re + out_im * target_im

    out_loudness, target_loudness = _loudness(out), _loudness(target + FAINTEST_POWER)
    excess = out_loudness - target_loudness
    alike = cross[..., :LOW_BANDS] * torch.rsqrt((kept * target)[..., :LOW_BANDS] + 1e-20)
    shared_loudness = (gain.sqrt() * out_loudness * target_loudness)[..., :LOW_BANDS].detach()
    # Comfort noise stands in for the steady noise that a gain takes away.
    replaced = (1 - gain).square() * torch.minimum(4 * comfort, (batch.wanted - batch.voice).square().sum(2, True))
    return {
        "loudness": (excess.square() * torch.where(excess < 0, LOST_VOICE_WEIGHT, 1.0)).mean(),
        "phase": PHASE_WEIGHT * (shared_loudness * (1 - alike)).mean(),
        "ratios": STRETCH_WEIGHT * _ratios(kept + target - 2 * cross - replaced, target, comfort, batch.opening),
        "envelopes": ENVELOPE_WEIGHT * _envelope_error(out, target),
        "likeness": LIKENESS_WEIGHT * _unlikeness(out, target),
        "speaking": SPEAKING_WEIGHT * _speaking_error(decisions.speaking, batch.speaking),
    }


def _filtered(gain: Tensor, taps: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """As in native/suppress/suppressor_loops.h."""
    error = batch.error[:, :, None]
    re, im = torch.cat([error[..., None, :LOW_BANDS], batch.past_error[:, :, None]], 4).unbind(3)
    taps_re, taps_im = taps.unbind(4)
    corrections = (taps_re * re - taps_im * im).sum(3), (taps_re * im + taps_im * re).sum(3)
    out_re, out_im = (
        gain * torch.addcmul(part, 1 - gain, functional.pad(correction, (0, gain.shape[3] - LOW_BANDS)))
        for part, correction in zip(error.unbind(3), corrections, strict=True)
    )
    return out_re, out_im


def _loudness(power: Tensor) -> Tensor:
    return torch.exp(torch.log(power) * (LOUDNESS_EXPONENT / 2))


def _by_stretch(values: Tensor) -> Tensor:
    return values.unflatten(0, (-1, STRETCH_FRAMES)).mean(1)


def _ratios(spoiled: Tensor, target: Tensor, comfort: Tensor, opening: Tensor) -> Tensor:
    spoiled = _by_stretch(spoiled.sum(3)).clamp(min=0)
    inaudible = torch.where(opening[:, None], INAUDIBLE_OPENING_POWER, INAUDIBLE_POWER)
    masked = inaudible + _by_stretch((MASKED_SHARE * target + 0.3 * comfort).sum(3))
    whole = torch.log1p(spoiled.sum(0) / masked.sum(0)) * torch.where(opening[:, None], OPENING_WEIGHT, 1.0)
    return torch.log1p(spoiled / masked).mean() + whole.mean()


def _envelope_error(out: Tensor, target: Tensor) -> Tensor:
    voice = _by_stretch(target[:, :, 1:])
    speaks = voice.sum(3, True) / (voice.sum(3, True) + 1e-3)
    error = _by_stretch((out.sqrt() - target.sqrt()).square())
    share = error / (error + _by_stretch(target) + 1e-5 * voice.sum(3, True) + 1e-9)
    return ((share * speaks) @ (OCTAVES / OCTAVES.sum())).mean()


def _unlikeness(out: Tensor, target: Tensor) -> Tensor:
    voice = target[:, :, 1:].sum(3, True)
    sounding = (voice > SOUNDING_SHARE * voice.mean(0) + 1e-5).float().unflatten(0, (-1, STRETCH_FRAMES))
    frames = sounding.sum(1, True)

    def unit(values: Tensor) -> Tensor:
        return values * torch.rsqrt(values.square().sum(1, True) + 1e-9)

    def swing(envelope: Tensor) -> Tensor:
        return unit((envelope - envelope.sum(1, True) / frames.clamp(min=1)) * sounding)

    heard, wanted = (unit((x @ THIRDS).sqrt().unflatten(0, (-1, STRETCH_FRAMES)) * sounding) for x in (out, target))
    correlation = (swing(torch.minimum(heard, LARGEST_EXCESS * wanted)) * swing(wanted)).sum(1, True)
    return ((1 - correlation) * (frames / STRETCH_FRAMES).square()).mean()


def _speaking_error(logits: Tensor, speaking: Tensor) -> Tensor:
    weights = torch.lerp(torch.tensor(FALSE_SPEECH_WEIGHT), torch.tensor(1.0), speaking)
    return functional.binary_cross_entropy_with_logits(logits, speaking, weights)
