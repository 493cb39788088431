"""The network of native/suppress/network.h."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

BANDS = 32
BAND_FEATURES = 12
FEATURES = BANDS * BAND_FEATURES + 16
SUMMARY_UNITS = 128
MEMORY_UNITS = 128
CONTEXT_CHANNELS = 4
HEAD_UNITS = 16


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.summary = nn.Linear(FEATURES, SUMMARY_UNITS)
        self.gru = nn.GRU(SUMMARY_UNITS, MEMORY_UNITS)
        self.context = nn.Linear(MEMORY_UNITS, CONTEXT_CHANNELS * BANDS)
        self.head = nn.Linear(BAND_FEATURES + CONTEXT_CHANNELS, HEAD_UNITS)
        self.output = nn.Linear(HEAD_UNITS, 1, bias=False)
        with torch.no_grad():  # Some units start with a memory of seconds.
            self.gru.get_parameter("bias_hh_l0")[MEMORY_UNITS : 2 * MEMORY_UNITS] = torch.linspace(-1, 4, MEMORY_UNITS)

    def forward(self, frames: Tensor, hops: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """Logits `(frames, calls, BANDS)` and the new memory, for one hop of those that each frame's context serves.

        `frames` holds the features' means and `hops` that hop's features, both `(frames, calls, FEATURES)`.
        """
        memories, memory = self.gru(torch.tanh(self.summary(frames)), memory)
        context = self.context(memories)
        inputs = torch.cat([hops[..., : BANDS * BAND_FEATURES], context], 2).unflatten(2, (-1, BANDS))
        hidden = self.head(inputs.transpose(2, 3).contiguous()).relu_()
        return self.output(hidden).squeeze(3) + context[..., :BANDS], memory

    def flat_weights(self) -> NDArray[np.float16]:
        """In the order in which ue_network_create reads them."""
        gru = [self.gru.get_parameter(f"{kind}_{side}_l0") for side in ("ih", "hh") for kind in ("weight", "bias")]
        parts = [*self.summary.parameters(), *gru, *self.context.parameters(), *self.head.parameters()]
        return torch.cat([part.detach().flatten() for part in (*parts, self.output.weight)]).half().numpy()
