"""The network of native/suppress/network/network.h. Its weights are stored in the order in which they are made here."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from tools.training.shipped.layers import Mixing, RunningMean
from unecho._native import lib

POOLS, LOW_BANDS, DEEP_TAPS = lib.UE_POOLS, lib.UE_GROUP_BANDS, lib.UE_DEEP_TAPS
AIMS = 2
CHANNELS = 32
NARROW_CHANNELS = 8
WHOLE_UNITS = 128
HEAD_UNITS = 16
_FEATURE_PARTS = [lib.UE_BAND_FEATURES * POOLS, lib.UE_CUES, lib.UE_HARMONIC_FEATURES * LOW_BANDS]


class Decisions(NamedTuple):
    logits: Tensor
    """`(frames, calls, AIMS, POOLS)`"""
    taps: Tensor
    """`(frames, calls, AIMS, DEEP_TAPS, 2, LOW_BANDS)`"""
    speaking: Tensor
    """`(frames, calls)`"""


def _by_pool(rows: Tensor, pools: int) -> Tensor:
    """From the C's layout, a row for each channel, to one with a column for each."""
    return rows.unflatten(2, (-1, pools)).transpose(2, 3).flatten(0, 2)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.place = nn.Parameter(torch.zeros(CHANNELS, POOLS))
        self.encoder = nn.Linear(lib.UE_BAND_FEATURES + lib.UE_HARMONIC_FEATURES, CHANNELS)
        self.first_mix = Mixing(CHANNELS, POOLS)
        self.narrow = nn.Linear(CHANNELS, NARROW_CHANNELS)
        self.summary = nn.Linear(NARROW_CHANNELS * POOLS + lib.UE_CUES, WHOLE_UNITS)
        self.gru = nn.GRU(WHOLE_UNITS, WHOLE_UNITS)
        self.spread = nn.Linear(WHOLE_UNITS, NARROW_CHANNELS * POOLS)
        self.widen = nn.Linear(NARROW_CHANNELS, CHANNELS)
        self.share = nn.Linear(CHANNELS, CHANNELS)
        self.value = nn.Linear(CHANNELS, CHANNELS)
        self.second_mix = Mixing(CHANNELS, POOLS)
        self.context = nn.Linear(CHANNELS, HEAD_UNITS + AIMS)
        self.taps = nn.Linear(CHANNELS + lib.UE_HARMONIC_FEATURES, AIMS * DEEP_TAPS * 2)
        self.head = nn.Linear(lib.UE_BAND_FEATURES, HEAD_UNITS)
        self.output = nn.Linear(HEAD_UNITS, AIMS, bias=False)
        self.speaking = nn.Linear(WHOLE_UNITS, 1)
        with torch.no_grad():  # Some units start with a memory of seconds.
            self.gru.get_parameter("bias_hh_l0")[WHOLE_UNITS : 2 * WHOLE_UNITS] = torch.linspace(-1, 4, WHOLE_UNITS)
            self.share.bias[:] = torch.linspace(-3.5, 1, CHANNELS)
            for parameter in self.taps.parameters():
                parameter.zero_()

    def blank_memory(self, calls: int) -> list[Tensor]:
        return [torch.zeros(calls, WHOLE_UNITS), torch.zeros(calls, POOLS * CHANNELS)]

    def forward(self, frame: Tensor, hop: Tensor, memory: list[Tensor]) -> tuple[Decisions, list[Tensor]]:
        """For one of the hops that each frame serves. The features are `(frames, calls, ...)`."""
        frames, calls, _ = frame.shape
        bands, cues, harmonics = frame.split(_FEATURE_PARTS, 2)
        padded = functional.pad(harmonics.unflatten(2, (-1, LOW_BANDS)), (0, POOLS - LOW_BANDS)).flatten(2)

        # `state` has a row for each frame, call and pool, which spares torch many copies.
        state = self.encoder(_by_pool(torch.cat([bands, padded], 2), POOLS)).view(-1, POOLS, CHANNELS)
        state = (state + self.place.T).relu_().view(-1, CHANNELS)
        state = state + self.first_mix(state).relu()

        narrow = self.narrow(state).tanh_().view(frames, calls, POOLS, -1).transpose(2, 3).flatten(2)
        whole, whole_memory = self.gru(self.summary(torch.cat([narrow, cues], 2)).tanh(), memory[0][None])
        state = self.widen(_by_pool(self.spread(whole), POOLS)).add_(state)

        shares, values = self.share(state).sigmoid_(), self.value(state).relu_()
        means = RunningMean.apply(shares.view(frames, calls, -1), values.view(frames, calls, -1), memory[1])
        state = (state + self.second_mix(means.view(-1, CHANNELS))).relu_()

        context, direct = self.context(state).split([HEAD_UNITS, AIMS], 1)
        logits = self.output(self.head(_by_pool(hop[..., : bands.shape[2]], POOLS)).add_(context).relu_()) + direct
        low_state = state.view(-1, POOLS, CHANNELS)[:, :LOW_BANDS].flatten(0, 1)
        taps = self.taps(torch.cat([low_state, _by_pool(harmonics, LOW_BANDS)], 1))
        decisions = Decisions(
            logits.view(frames, calls, POOLS, AIMS).transpose(2, 3).contiguous(),
            taps.view(frames, calls, LOW_BANDS, AIMS, DEEP_TAPS, 2).movedim(2, 5).contiguous(),
            self.speaking(whole).squeeze(2),
        )
        return decisions, [whole_memory[0], means[-1]]

    def flat_weights(self) -> NDArray[np.float16]:
        return nn.utils.parameters_to_vector(self.parameters()).detach().half().numpy()

    def load_flat_weights(self, weights: NDArray[np.float16]) -> None:
        nn.utils.vector_to_parameters(torch.from_numpy(weights.astype(np.float32)), self.parameters())
