"""What comes back of the reference, at about unit level while the far end talks."""

from itertools import pairwise

import numpy as np
import soxr

from tools.training.simulation import devices
from tools.training.simulation.acoustics import room, simulated_room, through_moving_room, through_restless_room
from tools.training.simulation.material import Audio, at_level, rms
from tools.training.simulation.studio import Studio, convolve

# A change in mid-call comes once the filter has had this long to converge.
SETTLED_S = 3
OVERSAMPLING = 8


def _delay_s(studio: Studio) -> float:
    return 0.002 + 0.25 * studio.between(0, 1) ** 1.5 if studio.chance(0.93) else studio.between(0.25, 0.98)


def _switched(studio: Studio, before: Audio, after: Audio) -> Audio:
    if studio.seconds < 2 * SETTLED_S:
        return before
    moment = studio.random.integers(SETTLED_S * studio.rate, studio.frames - 2 * studio.rate)
    return np.concatenate([before[:moment], after[moment:]])


def _interrupted(studio: Studio, echo: Audio, delay_s: float) -> Audio:
    """A loudspeaker that sleeps or is muted now and then. A stream that is reopened comes back with another delay."""
    gate = studio.turns(talk_s=3, pause_s=studio.log_between(0.1, 1.5))
    spread_s, heard = studio.random.choice([0, studio.log_between(0.01, 0.25)]), studio.silence()
    starts = [0, *np.flatnonzero((gate[1:] > 0) & (gate[:-1] == 0)), len(echo)]
    for start, end in pairwise(starts):
        heard[start:end] = studio.delayed(echo, delay_s + studio.between(0, spread_s))[start:end]
    return heard * gate


def _drifted(studio: Studio, echo: Audio) -> Audio:
    """By two crystals, or by a wireless link that steers its clock."""
    if studio.chance(0.7):
        padded = np.pad(echo, (0, studio.rate))
        drifted: Audio = soxr.resample(padded, 1e6, 1e6 + studio.random.normal(0, 250))[: len(echo)]
        return drifted
    late_frames = np.cumsum(studio.wander(studio.between(2, 8)), dtype=float) * studio.between(100e-6, 500e-6)
    fine = soxr.resample(echo, 1, OVERSAMPLING, "MQ")
    places = (np.arange(len(echo)) - late_frames + late_frames.min()) * OVERSAMPLING
    return np.interp(places, np.arange(len(fine)), fine).astype(np.float32)


def _with_mishap(studio: Studio, echo: Audio, played: Audio) -> Audio:
    """Delays the echo, and in half of the long calls changes it at some moment."""
    delay_s, draw, random = _delay_s(studio), studio.random.random(), studio.random
    before = after = studio.delayed(echo, delay_s)
    if draw < 0.22:
        after = studio.delayed(echo, abs(delay_s + random.normal(0, random.choice([0.005, 0.15, 0.15]))))
    elif draw < 0.39:
        other = at_level(convolve(played, room(studio)), random.normal(0, 3))
        after = studio.delayed(other, delay_s + studio.between(0, 0.004))
    elif draw < 0.5:
        quieter = before * (studio.gain_between(-20, -4) if studio.chance(0.8) else 0)
        before, after = (quieter, before) if studio.chance(0.65) else (before, quieter)
    elif draw < 0.57:
        return _interrupted(studio, echo, delay_s)
    return _switched(studio, before, after)


def _through_still_room(studio: Studio, played: Audio) -> Audio:
    if studio.chance(0.06):
        return convolve(played, simulated_room(studio, studio.between(1, 2.5), studio.between(-5, 8)))
    echo = convolve(played, room(studio))
    if studio.chance(0.06):  # a second, later loudspeaker
        late = studio.delayed(convolve(played, room(studio)), studio.between(0.04, 0.5))
        echo += late * studio.gain_between(-12, 3)
    return echo


def usual_echo(studio: Studio, ref: Audio) -> Audio:
    ideal = studio.chance(0.3)
    if studio.chance(0.12):
        ref = devices.virtual_bass(studio, ref)
    played = ref if ideal else devices.loudspeaker(studio, ref)
    if ideal and studio.chance(0.2):
        played = np.tanh(ref / (rms(ref) * studio.between(1.5, 6)))
    moving = not ideal and studio.chance(0.45)
    echo = through_moving_room(studio, played) if moving else _through_still_room(studio, played)
    if not ideal and studio.chance(0.15):
        echo = devices.half_cancelled(studio, echo)
    if studio.chance(0.2):
        echo = _drifted(studio, echo)
    return _with_mishap(studio, at_level(echo), played)


def troubled_echo(studio: Studio, ref: Audio) -> Audio:
    """One that the filter cannot follow, or one that jumps ahead of it."""
    draw = studio.random.random()
    if draw < 0.25:
        echo, delay_s = at_level(convolve(ref, room(studio))), studio.between(0.06, 0.35)
        earlier = studio.delayed(echo, delay_s * studio.between(0.05, 0.8))
        return _switched(studio, studio.delayed(echo, delay_s), earlier)
    played = devices.loudspeaker(studio, ref)
    if draw < 0.7:
        echo = through_restless_room(studio, played)
    else:
        shrill = convolve(played, studio.colour(6, 100, tilt_db=studio.between(0, 6)))
        echo = devices.half_cancelled(studio, devices.half_cancelled(studio, convolve(shrill, room(studio))))
    return studio.delayed(at_level(echo), studio.between(0.01, 0.2))


def echo_over_line(studio: Studio, ref: Audio, codec: str) -> Audio:
    """A caller's speakerphone, as a server hears it before the codec of the way back."""
    played = devices.through_network(studio, devices.through_codec(studio, ref, codec))
    if studio.chance(0.3):
        played = devices.loudspeaker(studio, played)
    return at_level(convolve(played, room(studio)))
