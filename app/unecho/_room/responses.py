"""The impulse responses from the simulated loudspeaker to the simulated microphone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._files.clip import read_clip

Response = NDArray[np.float64]

_ECHO_GAIN = 0.5  # the echo of white noise is 6 dB below the far end
_MAX_LENGTH_S = 2
_REFLECTIONS = 8
_TREBLE_HZ = 3000  # walls and air absorb more above this, so that the sound dies faster
_TREBLE_DECAY = 1.5


def _phone_line(sample_rate: int, random: np.random.Generator) -> Response:
    """A hybrid's echo: a few damped resonances in the telephone band, over within milliseconds."""
    time_s = np.arange(round(0.012 * sample_rate)) / sample_rate
    resonances_hz = random.uniform([500, 1300, 2400], [900, 1900, 3000])
    return np.asarray(np.sin(2 * np.pi * np.outer(time_s, resonances_hz)).sum(axis=1) * np.exp(-time_s / 0.0008))


def room_response(
    sample_rate: int, random: np.random.Generator, *, reverberation_s: float, direct_db: float
) -> Response:
    """The direct sound, `direct_db` above a decaying diffuse field with a few early reflections in it."""
    frames = round(reverberation_s * sample_rate)
    field = random.standard_normal(frames)
    spikes = random.integers(frames // 15, size=_REFLECTIONS)
    field[spikes] += random.choice([-1, 1], _REFLECTIONS) * np.sqrt(frames) / 20
    treble = np.fft.irfft(np.fft.rfft(field) * (np.fft.rfftfreq(frames, 1 / sample_rate) > _TREBLE_HZ), frames)
    decay = np.logspace(0, -3, frames)  # 60 dB
    field = (field - treble) * decay + treble * decay**_TREBLE_DECAY
    direct = np.zeros(round(0.002 * sample_rate))
    direct[0] = np.linalg.norm(field) * 10 ** (direct_db / 20)
    return np.concatenate([direct, field])


PRESETS: dict[str, Callable[[int, np.random.Generator], Response]] = {
    "phone-line": _phone_line,
    "small-room": partial(room_response, reverberation_s=0.25, direct_db=3),
    "hall": partial(room_response, reverberation_s=1.0, direct_db=0),
}


def make_response(room: str | Path, mic_position: int, sample_rate: int, seed: int) -> Response:
    random = np.random.default_rng([seed, abs(mic_position)])
    if isinstance(room, Path):
        response = read_clip(room, sample_rate, _MAX_LENGTH_S)[:, 0].astype(np.float64)
        if not response.any():
            raise UnechoError(f'"{room}" is silent. Choose a file that holds an impulse response.')
        if mic_position:  # a measured room has one position only: another has its envelope and half its detail
            response *= 1 + random.standard_normal(len(response))
    else:
        response = PRESETS[room](sample_rate, random)
    travel_s = random.uniform(0.001, 0.003) if mic_position else 0
    return np.pad(response * _ECHO_GAIN / np.linalg.norm(response), (round(travel_s * sample_rate), 0))
