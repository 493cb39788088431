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


def edited(signal, *edits):
    """Each edit is `(second, change_s)`: that much silence is put in there, or as much is cut out if it is negative."""
    for second, change_s in sorted(edits, reverse=True):
        at, frames = round(second * RATE), round(change_s * RATE)
        signal = np.concatenate([signal[:at], np.zeros(max(frames, 0), np.float32), signal[at - min(frames, 0) :]])
    return signal


def span(signal, start_s, end_s):
    return signal[round(start_s * RATE) : round(end_s * RATE)]


def removed_between_db(mic, out, start_s, end_s):
    return removed_db(span(mic, start_s, end_s), span(out, start_s, end_s), last_frames=len(mic))


def near_voice(seconds):
    return call(seconds, near_talker=True)[0] - call(seconds)[0]
