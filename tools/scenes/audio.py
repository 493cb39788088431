"""Levels, filters and the shipped speech."""

import io
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

from unecho._core.assets import asset_path

Audio: TypeAlias = NDArray[np.floating[Any]]

RATE = 16000
TALK_DBFS = -26


def power_db(audio: Audio) -> float:
    return float(10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-20))


def at_level(audio: Audio, dbfs: float = TALK_DBFS) -> Audio:
    return np.asarray(audio * np.float64(10 ** ((dbfs - power_db(audio)) / 20)), np.float32)


def resampled(audio: Audio, from_rate: float, to_rate: float) -> Audio:
    return np.asarray(soxr.resample(audio, from_rate, to_rate))


def drifted(audio: Audio, ppm: float) -> Audio:
    """As recorded by a clock that runs that much faster than the player's."""
    return resampled(np.pad(audio, (0, len(audio) // 100)), 1e6, 1e6 + ppm)[: len(audio)]


def filtered(audio: Audio, kind: Literal["lowpass", "highpass"], hertz: float, rate: int = RATE) -> Audio:
    return np.asarray(sosfilt(butter(4, hertz, kind, fs=rate, output="sos"), audio))


def coded(audio: Audio, codec: str) -> Audio:
    """Through one of libsndfile's telephone codecs, such as "GSM610" or "ULAW", at 8 kHz and back."""
    file = io.BytesIO()
    soundfile.write(file, resampled(audio, RATE, 8000), 8000, codec, format="WAV")
    file.seek(0)
    return resampled(soundfile.read(file, dtype="float32")[0], 8000, RATE)[: len(audio)]


@cache
def shipped_speech(talker: str, rate: int = RATE) -> Audio:
    """`talker` is "far" or "near"."""
    audio, file_rate = soundfile.read(asset_path(f"speech_{talker}.flac"), dtype="float32")
    return resampled(audio, file_rate, rate)
