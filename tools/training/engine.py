"""A network behind the real linear stage, as an engine for the benchmark."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from tools.training.design import Output
from tools.training.examples import BANDS, FRAME_HOPS, PAIR_HOPS, TOP_POOLS, as_tensors, baseband, linear_stage
from tools.training.features import PAST_HOPS, Inputs
from tools.training.forward import enhance
from tools.training.masks import LOGIT_SCALE
from tools.training.model import Network
from tools.training.synthesis import filter_bank, synthesise
from unecho._core.probe import POOL_STARTS
from unecho._native import lib

CHUNK_HOPS = 500


def _top_bands(error: NDArray[np.complex64], logits: Tensor, lookahead_hops: int) -> Tensor:
    """The bands above BANDS, each with its pool's gain."""
    late = np.pad(baseband(error)[:, BANDS:], ((lookahead_hops, 0), (0, 0)))[: len(error)]
    pools = np.searchsorted(POOL_STARTS[-TOP_POOLS:-1], np.arange(BANDS, error.shape[1]), "right")
    gains = torch.sigmoid(LOGIT_SCALE * logits).repeat_interleave(len(error) // len(logits), 0)[..., pools]
    return torch.from_numpy(np.stack([late.real, late.imag], 1))[:, :, None] * gains[:, None]


def cancel(
    network: Network, output: Output, mic: NDArray[np.float32], ref: NDArray[np.float32], rate: int
) -> NDArray[np.float32]:
    """With the latency that it has in the chain, but without the chain's strength, comfort noise and bypass."""
    hop = lib.ue_probe_hop_frames(rate)
    padding = (0, -len(mic) % (FRAME_HOPS * hop))
    error, echo, chain, _ = linear_stage(np.pad(mic, padding), np.pad(ref, padding), rate)
    bands, top = as_tensors([error, echo])
    bands, state = functional.pad(bands, (0, 0, 0, 0, 0, 0, PAST_HOPS, 0))[:, :, :, None], network.blank_state(1)
    outs, top_gains = [], []
    for start in range(0, len(error), CHUNK_HOPS):
        pairs = slice(start // PAIR_HOPS, (start + CHUNK_HOPS) // PAIR_HOPS)
        inputs = Inputs(
            bands[start : start + PAST_HOPS + CHUNK_HOPS], top[pairs, :1], chain[pairs, None], torch.ones(1)
        )
        with torch.no_grad():
            out, decisions, state = enhance(network, inputs, state, output)
        outs.append(out[..., :hop])
        top_gains.append(decisions.top_gains)
    whole = torch.cat([torch.cat(outs), _top_bands(error, torch.cat(top_gains), output.lookahead_hops)], 3)
    return np.pad(synthesise(whole, *filter_bank(rate))[0].numpy(), (hop, 0))[: len(mic)]
