"""Synthetic near sounds that are not speech, each at unit level."""

from collections.abc import Sequence

import numpy as np
import soxr

from tools.training.simulation import devices, sources
from tools.training.simulation.acoustics import simulated_room
from tools.training.simulation.material import Audio, at_level
from tools.training.simulation.studio import Studio, convolve

# ITU-T Q.23
KEYPAD_ROWS_HZ, KEYPAD_COLUMNS_HZ = (697, 770, 852, 941), (1209, 1336, 1477, 1633)


def _add(track: Audio, sound: Audio, start: int) -> None:
    room_left = track[start : start + len(sound)]
    room_left += sound[: len(room_left)]


def keypad(studio: Studio) -> Audio:
    """At unit level while a key is down."""
    track, press_s = studio.silence(), studio.log_between(0.05, 0.3)
    start = int(studio.rate * studio.between(0, 0.5 * studio.seconds))
    while start < studio.frames:
        time_s = np.arange(int(studio.rate * press_s * studio.between(0.9, 1.3))) / studio.rate
        for tones_hz in (KEYPAD_ROWS_HZ, KEYPAD_COLUMNS_HZ):
            hertz = studio.random.choice(tones_hz) * studio.between(0.99, 1.01)
            _add(track, np.sin(2 * np.pi * (hertz * time_s + studio.between(0, 1))) * studio.gain_between(-2, 2), start)
        start += len(time_s) + int(studio.rate * studio.log_between(0.05, 1.5))
    return track


def _part(studio: Studio, note: Audio, beat_s: float) -> Audio:
    track, start, held = studio.silence(), 0, studio.log_between(0.8, 5)
    steps = studio.random.choice(np.arange(-7, 8), 5, replace=False)
    pitches = [soxr.resample(note, studio.rate * 2 ** (step / 12), studio.rate, "MQ") for step in steps]
    while start < studio.frames:
        length = int(studio.rate * beat_s * studio.random.choice([1, 1, 2, 4]))
        played = studio.pick(pitches)[: int(held * length)]
        release = np.minimum(np.arange(len(played), 0, -1, dtype=np.float32) / (0.03 * studio.rate), 1)
        _add(track, played * release * studio.gain_between(-8, 0), start)
        start += length
    return at_level(track)


def instruments(studio: Studio, notes: Sequence[Audio]) -> Audio:
    """One to three, which play random notes on one beat."""
    beat_s = studio.log_between(0.1, 0.5)
    parts = (_part(studio, studio.pick(notes), beat_s) for _ in range(studio.random.integers(1, 4)))
    return at_level(sum(parts, studio.silence()))


def _impact(studio: Studio, modes_hz: Audio, decay_s: float) -> Audio:
    """A click, and the modes that it excites."""
    time_s = np.arange(int(studio.rate * min(7 * decay_s, 1.5)), dtype=np.float32) / studio.rate
    decays_s = decay_s * studio.random.uniform(0.2, 1, (len(modes_hz), 1)).astype(np.float32)
    modes = np.sin(2 * np.pi * modes_hz[:, None].astype(np.float32) * time_s) * np.exp(-time_s / decays_s)
    click = studio.random.standard_normal(len(time_s), np.float32) * np.exp(-time_s / studio.log_between(5e-4, 6e-3))
    return at_level(studio.random.lognormal(0, 0.8, len(modes_hz)) @ modes) + at_level(click) * studio.gain_between(
        -9, 6
    )


def _modes_hz(studio: Studio, lowest_hz: float, count: int) -> Audio:
    return lowest_hz * (0.46 * studio.rate / lowest_hz) ** studio.random.random(count)


def typing(studio: Studio) -> Audio:
    """Each key sounds on its way down and again on its way up."""
    modes_hz, decay_s = _modes_hz(studio, studio.log_between(100, 900), 24), studio.log_between(0.003, 0.025)
    keys = [_impact(studio, modes_hz * studio.random.uniform(0.85, 1.05, 24), decay_s) for _ in range(8)]
    track, start, gap_s = studio.silence(), 0, studio.log_between(0.09, 0.6)
    while start < studio.frames:
        _add(track, studio.pick(keys) * studio.gain_between(-8, 0), start)
        released = start + int(studio.rate * studio.between(0.05, 0.14))
        _add(track, studio.pick(keys) * studio.gain_between(-18, -3), released)
        start += int(studio.rate * gap_s * studio.random.lognormal(0, 0.5) * (6 if studio.chance(0.06) else 1))
    return at_level(convolve(track, studio.colour(5, 60, tilt_db=studio.between(-4, 2))))


def ringing(studio: Studio) -> Audio:
    """Things of metal, glass or wood that are struck at random."""
    decay_s, lowest_hz = studio.log_between(0.02, 0.4), studio.log_between(200, 2500)
    things = [_impact(studio, _modes_hz(studio, lowest_hz, 10), decay_s) for _ in range(4)]
    track = studio.silence()
    for start in studio.random.integers(studio.frames, size=1 + int(studio.seconds * studio.log_between(0.7, 12))):
        _add(track, studio.pick(things) * studio.gain_between(-20, 0), start)
    return at_level(track)


def television(studio: Studio) -> Audio:
    """Speech from a loudspeaker far away, often behind a wall."""
    programme = sources.voice(studio, studio.material.speech)
    if studio.chance(0.4):
        programme += studio.stretch_of(studio.material.music) * studio.gain_between(-18, -3)
    far_room = simulated_room(studio, studio.between(0.35, 1), studio.between(-25, -6))
    heard = convolve(devices.loudspeaker(studio, programme), far_room)
    return at_level(convolve(heard, studio.colour(3, 40, tilt_db=studio.between(-8, 0))))
