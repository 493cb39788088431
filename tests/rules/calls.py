"""Short calls with speech, for the rules inside EchoCanceller."""

from functools import cache

import numpy as np
from scipy.signal import fftconvolve

from tests.rules.signals import decaying_path, erle_db
from unecho._core.assets import asset_path
from unecho._files.clip import read_clip

TAIL_MS = 32


@cache
def _talker(name, rate):
    return read_clip(asset_path(f"speech_{name}.flac"), rate, 20)[:, 0]


def speech(seconds, dbfs=-26, rate=16000, talker="far"):
    samples = np.resize(_talker(talker, rate), round(seconds * rate))
    return samples * 10 ** (dbfs / 20) / samples.std()


def echo_of(ref, rate=16000, seed=0, delay_s=0.03):
    """With noise 50 dB below it."""
    delay = round(delay_s * rate)
    echo = fftconvolve(ref, decaying_path(delay + rate // 50, seed, delay) / 2)[: len(ref)]
    return echo + np.random.default_rng(seed).standard_normal(len(ref)) * echo.std() * 10 ** (-50 / 20)


def cancelled_db(canceller, echo, ref, near=0, last_frames=0):
    """The echo over what is left of it."""
    out = canceller.process(echo + near, ref)[canceller.latency_samples :]
    left = out - np.broadcast_to(near, echo.shape)[: len(out)]
    return erle_db(echo[: len(out)][-last_frames:], left[-last_frames:])
