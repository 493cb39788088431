"""Random calls: who talks when, through which device, and what goes wrong."""

from dataclasses import dataclass

import numpy as np
import soxr

from tools.training import devices
from tools.training.acoustics import colour, convolve, room, through_moving_room, through_restless_room
from tools.training.material import RATE, Audio, Material, Random, amplitude, at_level, pick, rms, stretch_of, turns

# A change in mid-call comes once the filter has had this long to converge.
SETTLED_S = 3


@dataclass(frozen=True)
class Kind:
    seconds: int
    count_share: float
    """Of the number of calls asked for."""
    batch_calls: int
    troubled: bool = False


# Openings and trouble are the hardest parts, and would be rare among whole calls alone.
KINDS = (Kind(16, 1, 18), Kind(4, 1, 8), Kind(10, 0.5, 6, troubled=True))


@dataclass(frozen=True)
class Call:
    rate: int
    mic: Audio
    ref: Audio
    wanted: Audio
    """The microphone without the echo."""
    background: Audio
    """The part of `wanted` that is not the near talker."""


def _hiss(random: Random, frames: int) -> Audio:
    white = random.standard_normal(frames, np.float32)
    return white if random.random() < 0.3 else convolve(white, colour(random, 3, 20, tilt_db=random.uniform(-7, 0)))


def _background(random: Random, material: Material, frames: int) -> Audio:
    hiss = at_level(_hiss(random, frames), 0)
    if random.random() < 0.7:
        return hiss
    recorded = pick(random, material.noise)
    return at_level(stretch_of(random, [recorded], frames) + hiss * amplitude(random.uniform(-25, 0)), 0)


def _voice(random: Random, material: Material, frames: int, music_share: float) -> Audio:
    music = random.random() < music_share
    voice = stretch_of(random, material.music if music else material.speech, frames)
    if random.random() < 0.5:  # from the middle of a word on, as when a call is joined
        voice = np.roll(voice, -int(np.argmax(np.abs(voice) > rms(voice))))
    if random.random() < 0.6:
        highest_hz = random.uniform(3400, 7500) if random.random() < 0.2 else RATE
        voice = convolve(voice, colour(random, 3, 30 * 8 ** random.random(), highest_hz, random.uniform(-2, 3)))
    return at_level(voice, 0)


def _far_end(random: Random, material: Material, frames: int) -> Audio:
    far = _voice(random, material, frames, music_share=0.08)
    if random.random() < 0.08:
        far += stretch_of(random, material.music, frames) * amplitude(random.uniform(-20, -5))
    if random.random() < 0.5:
        far *= turns(random, frames, talk_s=5, pause_s=1.2)
    if random.random() < 0.04:
        far[:] = 0
    if random.random() < 0.55:
        far += _background(random, material, frames) * amplitude(random.uniform(-55, -15))
    return np.clip(far * amplitude(random.uniform(-42, -15)), -1, 1)


def _near_end(random: Random, material: Material, frames: int) -> Audio:
    draw = random.random()
    if draw < 0.25:
        return np.zeros(frames, np.float32)
    near = _voice(random, material, frames, music_share=0.05)
    if random.random() < 0.6:
        near = at_level(convolve(near, room(random, material, close=True)), 0)
    without_pause = draw > (0.88 if frames > 2 * SETTLED_S * RATE else 0.55)
    return near if without_pause else near * turns(random, frames, talk_s=2.5, pause_s=4)


def _delayed(audio: Audio, delay_s: float) -> Audio:
    return np.pad(audio, (int(delay_s * RATE), 0))[: len(audio)]


def _echo(random: Random, material: Material, ref: Audio) -> Audio:
    """At about unit level while the far end talks."""
    ideal = random.random() < 0.4
    played = ref if ideal else devices.loudspeaker(random, ref)
    if ideal and random.random() < 0.2:
        played = np.tanh(ref / (rms(ref) * random.uniform(1.5, 6)))
    moving = not ideal and random.random() < 0.45
    echo = through_moving_room(random, material, played) if moving else convolve(played, room(random, material))
    if not ideal and random.random() < 0.15:
        echo = devices.half_cancelled(random, echo)
    if random.random() < 0.2:
        echo = soxr.resample(np.pad(echo, (0, RATE)), 1e6, 1e6 + random.normal(0, 250))[: len(ref)]
    return _with_mishap(random, material, at_level(echo, 0), played)


def _with_mishap(random: Random, material: Material, echo: Audio, played: Audio) -> Audio:
    """Delays the echo, and in over half of the long calls changes it at some moment."""
    delay_s = 0.002 + 0.25 * random.random() ** 1.5 if random.random() < 0.93 else random.uniform(0.25, 0.98)
    before = after = _delayed(echo, delay_s)
    if len(echo) < 2 * SETTLED_S * RATE:
        return before
    draw = random.random()
    if draw < 0.25:
        after = _delayed(echo, abs(delay_s + random.normal(0, random.choice([0.005, 0.15, 0.15]))))
    elif draw < 0.45:
        other = at_level(convolve(played, room(random, material)), random.normal(0, 3))
        after = _delayed(other, delay_s + random.uniform(0, 0.004))
    elif draw < 0.58:
        quieter = before * amplitude(random.uniform(-20, -4) if random.random() < 0.8 else -90)
        before, after = (quieter, before) if random.random() < 0.65 else (before, quieter)
    moment = random.integers(SETTLED_S * RATE, len(echo) - 2 * RATE)
    return np.concatenate([before[:moment], after[moment:]])


def _troubled_echo(random: Random, material: Material, ref: Audio) -> Audio:
    """One that the filter cannot follow, or one that jumps ahead of it."""
    draw = random.random()
    if draw < 0.4:
        echo, delay_s = at_level(convolve(ref, room(random, material)), 0), random.uniform(0.06, 0.35)
        before, after = _delayed(echo, delay_s), _delayed(echo, delay_s * random.uniform(0.05, 0.8))
        moment = random.integers(SETTLED_S * RATE, len(ref) - 2 * RATE)
        return np.concatenate([before[:moment], after[moment:]])
    played = devices.loudspeaker(random, ref)
    if draw < 0.75:
        echo = through_restless_room(random, material, played)
    else:
        shrill = convolve(played, colour(random, 6, 100, tilt_db=random.uniform(0, 8)))
        echo = devices.half_cancelled(random, devices.half_cancelled(random, convolve(shrill, room(random, material))))
    return _delayed(at_level(echo, 0), random.uniform(0.01, 0.2))


def simulate(random: Random, material: Material, kind: Kind) -> Call:
    frames = kind.seconds * RATE
    ref = _far_end(random, material, frames)
    echo = (
        _troubled_echo(random, material, ref)
        if kind.troubled
        else _echo(random, material, ref) * (random.random() > 0.08)
    )
    near_db = float(np.clip(random.normal(2, 8), -18, 28))
    near = _near_end(random, material, frames) * amplitude(near_db)
    background = _background(random, material, frames) * amplitude(min(near_db, 0) + random.uniform(-65, -14))
    mic = echo + near + background

    overdriven = random.random() < 0.07
    dbfs = random.uniform(-14, 0) if overdriven else random.uniform(-45, -18)
    gain = devices.microphone_gain(random, mic) * (amplitude(dbfs) / max(rms(mic), 0.3))
    signals = [np.clip(mic * gain, -1, 1), ref, np.clip((near + background) * gain, -1, 1), background * gain]
    if random.random() < 0.05:
        return Call(RATE // 2, *(soxr.resample(audio, RATE, RATE // 2) for audio in signals))
    return Call(RATE, *signals)
