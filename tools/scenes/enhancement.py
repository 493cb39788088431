"""Scenes for noise reduction and gain control."""

import numpy as np

from tools.scenes.audio import Audio, at_level, power_db
from tools.scenes.simulator import Call, Simulator
from tools.scenes.sounds import fan, keyboard, vowel, whispered
from tools.scenes.targets import Scene, Target, erle, voice


def whisper(seed: int) -> Scene:
    """A whisper, 25 dB above a fan."""
    sim = Simulator(seed)
    return _without_echo(sim, at_level(whispered(sim, sim.talk()), -40), fan(sim, -65)), [voice(2, 20, 18, "denoised")]


def held_vowel(seed: int) -> Scene:
    """After some words, a low voice holds a vowel for 5 s, which is no noise however steady it is."""
    sim = Simulator(seed, seconds=14)
    near = sim.talk() * sim.faded(0, 7) + vowel(sim, sim.random.uniform(108, 132)) * sim.faded(8, 13)

    def kept_db(call: Call, out: Audio) -> float:
        return power_db(out[call.span(11, 13)]) - power_db(call.near[call.span(11, 13)])

    return _without_echo(sim, near, fan(sim, -55)), [Target("level of last 2 s", kept_db, -3, "denoised")]


def typing(seed: int) -> Scene:
    """Keys clatter under the talker's own words."""
    sim = Simulator(seed)
    return _without_echo(sim, sim.talk(), keyboard(sim, -34)), [voice(2, 20, 14, "denoised")]


def first_answer(seed: int) -> Scene:
    """A soft talker opens the call, and the far end answers at once. The gain must not lift that echo."""
    sim = Simulator(seed, seconds=10)
    talk = at_level(sim.talk(), -46)
    loudest = np.argmax(np.abs(talk) * sim.during(4, 8))
    near = np.roll(talk, int(3.9 * sim.rate) - loudest) * sim.faded(0, 4)  # it ends on a word, not in a pause
    ref = sim.delayed(sim.talk(), 4100)
    return sim.call(ref, sim.echo(ref) + sim.noise(-70), near), [erle(4.1, 6.1, 20, "gain control")]


def television(seed: int) -> Scene:
    """In the talker's pause only a television next door is heard. It may be lifted by 12 dB at most."""
    sim = Simulator(seed)
    near, next_door = at_level(sim.talk(), -23) * sim.faded(0, 6), at_level(sim.echo(sim.talk()), -60)
    return _without_echo(sim, near, next_door), [erle(8, 20, -12, "gain control")]


def _without_echo(sim: Simulator, near: Audio, noise: Audio) -> Call:
    return sim.call(sim.silence(), noise, near, delay_ms=0)
