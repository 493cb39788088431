"""Rooms, and the colour that loudspeakers and microphones give to a sound."""

import numpy as np
from scipy import fft, signal

from tools.training.material import RATE, Audio, Material, Random, amplitude, pick, wander

SPEED_OF_SOUND_M_S = 343


def convolve(audio: Audio, response: Audio) -> Audio:
    heard: Audio = signal.oaconvolve(audio, response.astype(np.float32))[: len(audio)]
    return heard


def colour(random: Random, spread_db: float, lowest_hz: float, highest_hz: float = RATE, tilt_db: float = 0) -> Audio:
    """A minimum-phase filter with random bumps, and a tilt in dB an octave."""
    hertz = np.maximum(fft.rfftfreq(1024, 1 / RATE), 10)
    octaves = np.log2(hertz / 1000)
    bumps = np.interp(octaves, np.linspace(-4, 3, 12), random.normal(0, spread_db, 12))
    edges = (1 + (lowest_hz / hertz) ** 6) * (1 + (hertz / highest_hz) ** 30)
    cepstrum = fft.irfft(np.log(amplitude(bumps + tilt_db * octaves) / np.sqrt(edges) + 1e-4))
    folded = np.concatenate([cepstrum[:1], 2 * cepstrum[1:512]])
    response: Audio = fft.irfft(np.exp(fft.rfft(folded, 1024)))[:512]
    return response


def _simulated_room(random: Random, reverberation_s: float, direct_db: float) -> Audio:
    time_s = np.arange(int(RATE * min(reverberation_s, 0.9))) / RATE
    noise = random.standard_normal(len(time_s))
    lows = signal.lfilter([0.4], [1, -0.6], noise)
    decay = amplitude(-60 * time_s / reverberation_s)
    tail = lows * decay + (noise - lows) * decay ** random.uniform(1, 1.8)
    # Early reflections come one by one, and ever denser.
    tail *= np.where(random.random(len(time_s)) < time_s / random.uniform(0.005, 0.05), 1, 0.1)
    tail /= np.linalg.norm(tail)
    tail[0] = amplitude(direct_db)
    room: Audio = tail
    return room


def room(random: Random, material: Material, *, close: bool = False) -> Audio:
    """Measured or simulated, with unit energy; `close` for a talker near the microphone."""
    if random.random() < 0.45:
        measured = pick(random, material.rooms)
        damping_db_s = random.choice([0, 60, 150]) + 100 * close
        response = measured * amplitude(-damping_db_s * np.arange(len(measured)) / RATE)
    else:
        response = _simulated_room(random, 0.12 * 6 ** random.random(), random.uniform(-6, 18) + 6 * close)
    unit: Audio = response / np.linalg.norm(response)
    return unit


def through_restless_room(random: Random, material: Material, played: Audio) -> Audio:
    """The device is in someone's hand: no part of the path stays for long enough to be learned."""
    period_s, heard = 0.04 * 10 ** random.random(), np.zeros_like(played)
    for _ in range(4):
        response = np.pad(room(random, material, close=True), (int(random.integers(40)), 0))
        heard += wander(random, len(played), period_s) * convolve(played, response)
    return heard


def through_moving_room(random: Random, material: Material, played: Audio) -> Audio:
    """Someone moves near the device, or carries it about: the path glides among several responses."""
    period_s, depth = 0.2 * 15 ** random.random(), amplitude(random.uniform(-25, 6))
    heard = convolve(played, room(random, material))
    for _ in range(3):
        response = np.pad(room(random, material), (int(random.integers(40)), 0))
        heard += float(depth) * wander(random, len(played), period_s) * convolve(played, response)
    if random.random() < 0.4:
        metres = random.uniform(0.005, 0.1) * wander(random, len(played), 2 * period_s)
        frames = np.arange(len(played))
        heard = np.interp(frames + metres * RATE / SPEED_OF_SOUND_M_S, frames, heard).astype(np.float32)
    return heard
