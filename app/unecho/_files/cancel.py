"""Runs a canceller over a pair of recordings."""

from collections.abc import Iterator

import numpy as np

from unecho._core.canceller import EchoCanceller
from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._files.blocks import Block
from unecho._files.matching.flux import STEP_S
from unecho._files.pair import Pair
from unecho._files.progress import Progress
from unecho._native import lib

_WARM_UP_DETECTIONS = 6  # seconds of echo: more add little, and the room may have changed by then
_MAX_WARM_UP_S = 30
_LEARNED_DB = 1
_WARM_UP_BLOCK_S = 0.25
_BREAK_S = 1  # of silence beyond the delay, in which the canceller forgets the last sounds


def canceller_for(config: Config) -> EchoCanceller:
    keywords = dict(vars(config))
    parameters = keywords.pop("parameters")
    return EchoCanceller(**keywords, **parameters)


def learn_room(pair: Pair, canceller: EchoCanceller, progress: Progress) -> Pair:
    """Pre-converges the canceller on the take's first echoes, so that the real pass starts with the room known.

    The returned pair has its reference shifted by the clock drift over that stretch, as the canceller now expects.
    """
    if pair.has_pipe or not pair.match.runs:
        return pair
    detections = pair.match.runs[0].detections[:_WARM_UP_DETECTIONS]
    start_s = max(detections[0].step - 1, 0) * STEP_S
    end_s = min((detections[-1].step + 1) * STEP_S, start_s + _MAX_WARM_UP_S)
    heard_s = 0.0
    for mic, ref in pair.blocks(round(_WARM_UP_BLOCK_S * pair.sample_rate)):
        heard_s += len(mic) / pair.sample_rate
        progress(heard_s / end_s)
        if heard_s > start_s:
            canceller.process(mic, ref)
        if heard_s >= end_s:
            break
    stats = canceller.stats()
    # a fresh canceller is more cautious than one that has failed to converge
    if stats.erle_db > _LEARNED_DB > stats.linear_erle_db:
        canceller.reset()
        return pair
    break_s = stats.delay_ms / 1000 + _BREAK_S
    canceller.process(*_silence(pair, round(break_s * pair.sample_rate)))
    return pair.delayed(-canceller.stats().drift_ppm * 1e-6 * (heard_s + break_s))


def cancel_blocks(
    pair: Pair, canceller: EchoCanceller, frames: int, *, is_cut: bool = False
) -> Iterator[tuple[Block, Block, Block]]:
    """`(mic, ref, out)`, all in step and of one length, to the microphone's end.

    Where the sound `is_cut` off there, the last milliseconds are silent, since they depend on what came after.
    """
    latency = canceller.latency_samples
    waiting = _silence(pair, 0)
    for mic, ref in pair.blocks(frames):
        if max(np.abs(mic).max(), np.abs(ref).max()) > lib.UE_MAX_FLOAT_PEAK:
            raise UnechoError("the piped floats run far beyond 1. Check the format given to --raw, or scale them.")
        out = canceller.process(mic, ref)
        mic, ref = np.concatenate([waiting[0], mic]), np.concatenate([waiting[1], ref])
        ready = max(len(mic) - latency, 0)
        yield mic[:ready], ref[:ready], out[len(out) - ready :]
        waiting = mic[ready:], ref[ready:]
    last = canceller.process(*_silence(pair, latency))[latency - len(waiting[0]) :]
    yield *waiting, np.zeros_like(last) if is_cut else last


def _silence(pair: Pair, frames: int) -> tuple[Block, Block]:
    return np.zeros((frames, pair.mic_channels), np.float32), np.zeros((frames, pair.ref_channels), np.float32)
