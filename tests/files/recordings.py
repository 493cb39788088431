"""Simulated recordings for the tests of files."""

from functools import cache

import numpy as np
import soundfile

from unecho._room import Scene, SimulatedRoom

RATE = 16000


@cache
def call(seconds, rate=RATE, **scene):
    """`(mic, ref)`, shared between tests."""
    signals = SimulatedRoom(rate, Scene(**scene)).read(round(seconds * rate))
    for signal in signals:
        signal.flags.writeable = False
    return signals


def write(path, samples, rate=RATE, subtype=None):
    with path.open("wb") as file:
        soundfile.write(file, samples, rate, subtype, format=path.suffix[1:])
    return path


def read(path):
    with path.open("rb") as file:
        return soundfile.read(file, dtype="float32")[0]


def later(signal, seconds, rate=RATE):
    return np.concatenate([np.zeros(round(seconds * rate), np.float32), signal])


def removed_db(mic, out, last_frames=2 * RATE):
    return 20 * np.log10(mic[-last_frames:].std() / max(out[-last_frames:].std(), 1e-9))
