"""Keeps an algorithm that is too slow for this machine from silencing a call."""

import time
from dataclasses import replace

import numpy as np

from unecho._core.config import Config
from unecho._core.rules.algorithms import find_algorithm
from unecho._native import ffi, lib

_TRIAL_BLOCKS, _TRIAL_BLOCK_S = 6, 0.012  # whole hops, so that all blocks cost the same
_MAX_LOAD = 0.5  # a live thread finds its caches cold, and two cancellers run during a change


def fallback_for(config: Config) -> Config:
    return replace(config, algorithm="auto", parameters={}, tail_ms=min(config.tail_ms, Config.tail_ms))


def is_too_slow(config: Config) -> bool:
    """Times a few blocks. The quickest counts, since a busy machine can only slow one down."""
    if config == fallback_for(config):
        return False
    parameters = find_algorithm(config.algorithm).without_files(config.parameters)
    canceller, frames = (
        replace(config, parameters=parameters).create_native(),
        round(_TRIAL_BLOCK_S * config.sample_rate),
    )
    noise = np.random.default_rng(0).normal(0, 0.1, frames * config.ref_channels).astype(np.float32)
    samples, out = ffi.from_buffer("float[]", noise), ffi.new("float[]", frames)
    for _ in range(_TRIAL_BLOCKS):
        started = time.perf_counter()
        lib.ue_canceller_process(canceller, samples, samples, out, frames)
        if time.perf_counter() - started < _MAX_LOAD * _TRIAL_BLOCK_S:
            return False
    return True


def explain_fallback(config: Config) -> str:
    wanted = f"{config.algorithm} with a {config.tail_ms:g} ms tail at {config.sample_rate} Hz"
    return f"{wanted} is too slow for this machine, so auto runs in its place. Choose a shorter tail or a lower rate."
