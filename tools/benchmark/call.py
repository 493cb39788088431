"""The call that speed is measured on: speech through a small room, with double-talk in two fifths of it."""

from functools import cache

import numpy as np
import soundfile
import soxr
from scipy.signal import oaconvolve

from tools.benchmark.peers import Audio
from unecho._core.assets import asset_path
from unecho._room.responses import make_response

SECONDS = 20
_DELAY_S = 0.04
_NOISE_RMS = 1e-4


def _speech(name: str, rate: int) -> Audio:
    audio, file_rate = soundfile.read(asset_path(f"speech_{name}.flac"), dtype="float32")
    return np.resize(soxr.resample(audio, file_rate, rate), SECONDS * rate)


@cache
def call(rate: int) -> tuple[Audio, Audio]:
    """The microphone and the reference."""
    ref, near = _speech("far", rate), _speech("near", rate)
    near[: 8 * rate] = near[16 * rate :] = 0
    path = np.pad(make_response("small-room", 0, rate, seed=0), (round(_DELAY_S * rate), 0))
    noise = np.random.default_rng(0).normal(0, _NOISE_RMS, len(ref))
    return (oaconvolve(ref, path)[: len(ref)] + near + noise).astype(np.float32), ref
