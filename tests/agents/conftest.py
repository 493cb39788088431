"""The newest Pipecat resamples in a C extension of its own, which not every package index has."""

import math
import sys
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
from loguru import logger
from scipy.signal import firwin, lfilter

from tests.agents.room import pcm


class StreamResampler:
    """As Pipecat describes its own: it returns as much sound as it is given, a few milliseconds late."""

    def __init__(self, in_rate, out_rate):
        self.in_rate, self.out_rate = in_rate, out_rate
        self._up, self._down = (rate // math.gcd(in_rate, out_rate) for rate in (out_rate, in_rate))
        step = max(self._up, self._down)
        self._taps = self._up * firwin(64 * step + 1, 0.95 / step, window=("kaiser", 9))
        self.reset()

    def reset(self):
        self._state, self._phase = np.zeros(len(self._taps) - 1), 0

    def process(self, audio):
        if not audio:
            return b""
        stuffed = np.zeros(len(audio) // 2 * self._up)
        stuffed[:: self._up] = np.frombuffer(audio, "<i2") / 32768
        filtered, self._state = lfilter(self._taps, 1, stuffed, zi=self._state)
        kept, self._phase = filtered[self._phase :: self._down], (self._phase - len(filtered)) % self._down
        return pcm(kept)

    def flush(self):
        tail = self.process(bytes(len(self._taps) // self._up // 2 * 2)) if self._state.any() else b""
        self.reset()
        return tail


if not find_spec("pipecat_resampler"):
    sys.modules["pipecat_resampler"] = SimpleNamespace(StreamResampler=StreamResampler, Resampler=None)

logger.disable("pipecat")
