"""Runs a canceller over a pair of recordings."""

from collections.abc import Iterator

import numpy as np

from unecho._core.canceller import EchoCanceller
from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._files.pair import Pair
from unecho._files.source import Block
from unecho._native import lib


def canceller_for(config: Config) -> EchoCanceller:
    keywords = dict(vars(config))
    parameters = keywords.pop("parameters")
    return EchoCanceller(**keywords, **parameters)


def cancel_blocks(pair: Pair, canceller: EchoCanceller, frames: int) -> Iterator[tuple[Block, Block]]:
    """`(mic, out)`. Joined up, the outputs are in step with the microphone and as long, though each lags its `mic`."""
    latency = early_frames = canceller.latency_samples
    for mic, ref in pair.blocks(frames):
        if max(np.abs(mic).max(), np.abs(ref).max()) > lib.UE_MAX_FLOAT_PEAK:
            raise UnechoError("the piped floats run far beyond 1. Check the format given to --raw, or scale them.")
        yield mic, canceller.process(mic, ref)[early_frames:]
        early_frames = max(early_frames - len(mic), 0)
    silence = (np.zeros((latency, channels), np.float32) for channels in (pair.mic_channels, pair.ref_channels))
    yield np.zeros((0, pair.mic_channels), np.float32), canceller.process(*silence)[early_frames:]
