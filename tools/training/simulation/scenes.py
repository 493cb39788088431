"""The kinds of call that training draws, with their lengths, shares and sample rates."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tools.training.simulation import calls, echoes, sounds, sources
from tools.training.simulation.acoustics import room
from tools.training.simulation.calls import Call
from tools.training.simulation.material import NARROW_RATE, WIDE_RATE, Audio, Material, at_level, rms
from tools.training.simulation.studio import Studio, convolve

# Where the rate is no multiple of 4 kHz, the bands are wider and the hops shorter.
RATE_SHARES = {8000: 0.07, 11025: 0.02, 12000: 0.01, 16000: 0.78, 22050: 0.02, 24000: 0.02, 32000: 0.01, 44100: 0.02}
RATE_SHARES[WIDE_RATE] = 1 - sum(RATE_SHARES.values())


def _far_end(studio: Studio) -> tuple[Audio, Audio]:
    """The reference and its echo. A headset has none."""
    ref = sources.far_end(studio)
    return ref, studio.silence() if studio.chance(0.12) else echoes.usual_echo(studio, ref)


def _quiet_room(studio: Studio) -> Audio:
    return sources.background(studio, plain_share=0.6) * studio.gain_between(-60, -25)


def loud_room_call(studio: Studio) -> Call:
    """Echo, and noise up to the voice's own level."""
    words, gain = sources.near_end(studio, without_pause_share=0.5), studio.gain_between(-10, 15)
    background = sources.background(studio, plain_share=0.05) * studio.gain_between(-20, 3)
    return calls.recorded(studio, *_far_end(studio), words, words * gain, background * gain)


def near_sound_call(studio: Studio) -> Call:
    """Music or another sound comes and goes beside the far end. It is to be kept, but it is not speech."""
    material = studio.material
    sound = studio.stretch_of(material.music if studio.chance(0.65) else material.noise)
    sound = at_level(convolve(sound, room(studio))) * studio.turns(talk_s=6, pause_s=2) * studio.gain_between(-18, 8)
    words = studio.silence() if studio.chance(0.6) else sources.near_end(studio, without_pause_share=0)
    return calls.recorded(studio, *_far_end(studio), words, words, sound + _quiet_room(studio))


def keypad_call(studio: Studio) -> Call:
    """The tones are kept even by noise reduction, but they are not speech."""
    tones = sounds.keypad(studio) * studio.gain_between(-8, 20)
    return calls.recorded(studio, *_far_end(studio), studio.silence(), tones, _quiet_room(studio))


def television_call(studio: Studio) -> Call:
    words = sources.near_end(studio, without_pause_share=0.1)
    background = sounds.television(studio) * studio.gain_between(-42, -14) + _quiet_room(studio) / 3
    far_end = _far_end(studio) if studio.chance(0.4) else (studio.silence(), studio.silence())
    return calls.recorded(studio, *far_end, words, words, background)


def first_answer_call(studio: Studio) -> Call:
    """The near end opens the call, so the first echo comes in the middle of it."""
    ref = studio.delayed(sources.far_end(studio), studio.between(0.2, 0.6) * studio.seconds)
    answered = int(np.argmax(ref != 0) + studio.rate * studio.between(-0.5, 0.5))
    words = sources.near_end(studio, without_pause_share=1) * np.clip((answered - np.arange(studio.frames)) / 200, 0, 1)
    words, echo = words.astype(np.float32), echoes.usual_echo(studio, ref)
    return calls.recorded(studio, ref, echo, words, words * studio.gain_between(-22, 10), _quiet_room(studio))


class Scene(NamedTuple):
    simulate: Callable[[Studio], Call]
    seconds: int
    time_share: float


# Openings and trouble are the hardest parts, and would be rare among whole calls alone.
SCENES = (
    Scene(calls.usual_call, 15, 0.36),
    Scene(calls.usual_call, 4, 0.1),
    Scene(calls.troubled_call, 11, 0.14),
    Scene(calls.phone_call, 11, 0.07),
    Scene(calls.karaoke_call, 15, 0.015),
    Scene(calls.noisy_call, 8, 0.05),
    Scene(loud_room_call, 12, 0.11),
    Scene(near_sound_call, 12, 0.08),
    Scene(keypad_call, 8, 0.025),
    Scene(television_call, 12, 0.025),
    Scene(first_answer_call, 5, 0.025),
)


def random_call(narrow: Material, wide: Material, random: np.random.Generator) -> Call:
    counts = np.array([scene.time_share / scene.seconds for scene in SCENES])
    scene = SCENES[random.choice(len(SCENES), p=counts / counts.sum())]
    rate = int(random.choice(list(RATE_SHARES), p=list(RATE_SHARES.values())))
    if scene.simulate in (calls.phone_call, keypad_call) and random.random() < 0.3:
        rate = min(RATE_SHARES)
    call = scene.simulate(Studio(random, wide if rate > NARROW_RATE else narrow, scene.seconds))
    return call if call.rate == rate else call.resampled(rate)


def lone_talker(studio: Studio) -> Call:
    """No echo and no noise, at unit level: noise is mixed in later."""
    silence = studio.silence()
    if studio.chance(0.015):
        tones = sounds.keypad(studio)
        return Call(studio.rate, tones, silence, tones, silence, silence)
    words = sources.near_end(studio, without_pause_share=0.75)
    call = Call(studio.rate, words, silence, words, silence, words)
    if studio.chance(0.7):
        return call
    voice = at_level(convolve(words, room(studio, close=studio.chance(0.85)))) * rms(words)
    return replace(call, mic=voice, voice=voice)
