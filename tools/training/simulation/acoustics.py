"""Rooms: still ones, and ones in which things move."""

import numpy as np
from scipy import signal

from tools.training.simulation.material import Audio, amplitude
from tools.training.simulation.studio import Studio, convolve

SPEED_OF_SOUND_M_S = 343


def simulated_room(studio: Studio, reverberation_s: float, direct_db: float) -> Audio:
    time_s = np.arange(int(studio.rate * 0.9 * reverberation_s)) / studio.rate
    noise = studio.random.standard_normal(len(time_s))
    lows = signal.lfilter([0.4], [1, -0.6], noise)
    decay = amplitude(-60 * time_s / reverberation_s)
    tail = lows * decay + (noise - lows) * decay ** studio.between(1, 1.8)
    # Early reflections come one by one, and ever denser.
    tail *= np.where(studio.random.random(len(time_s)) < time_s / studio.between(0.005, 0.05), 1, 0.1)
    tail /= np.linalg.norm(tail)
    tail[0] = amplitude(direct_db)
    room: Audio = tail
    return room


def room(studio: Studio, *, close: bool = False) -> Audio:
    """Measured or simulated, with unit energy; `close` for a talker near the microphone."""
    if studio.chance(0.45):
        measured = studio.pick(studio.material.rooms)[: studio.rate]
        damping_db_s = studio.random.choice([0, 60, 150]) + 100 * close
        response = measured * amplitude(-damping_db_s * np.arange(len(measured)) / studio.rate)
    else:
        response = simulated_room(studio, studio.log_between(0.12, 0.75), studio.between(-6, 18) + 6 * close)
    unit: Audio = response / np.linalg.norm(response)
    return unit


def _from_nearby(studio: Studio, played: Audio, *, close: bool) -> Audio:
    return studio.delayed(convolve(played, room(studio, close=close)), studio.between(0, 0.0025))


def through_restless_room(studio: Studio, played: Audio) -> Audio:
    """The device is in someone's hand: no part of the path stays for long enough to be learned."""
    period_s, heard = studio.log_between(0.04, 0.4), studio.silence()
    for _ in range(3):
        heard += studio.wander(period_s) * _from_nearby(studio, played, close=True)
    return heard


def through_moving_room(studio: Studio, played: Audio) -> Audio:
    """Someone moves near the device, or carries it about: the path glides among several responses."""
    period_s, depth = studio.log_between(0.2, 3), studio.gain_between(-23, 7)
    heard = convolve(played, room(studio))
    for _ in range(2):
        heard += depth * studio.wander(period_s) * _from_nearby(studio, played, close=False)
    if studio.chance(0.4):
        metres = studio.log_between(0.005, 0.2) * studio.wander(2 * period_s)
        frames = np.arange(studio.frames)
        heard = np.interp(frames + metres * studio.rate / SPEED_OF_SOUND_M_S, frames, heard).astype(np.float32)
    return heard
