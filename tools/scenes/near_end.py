"""Scenes in which the near end has to get through, beside the far end's sound."""

import numpy as np

from tools.scenes.audio import Audio, at_level
from tools.scenes.simulator import Call, Simulator
from tools.scenes.sounds import melody, music
from tools.scenes.targets import Scene, Target, erle, no_false_speech, voice

_KEYPAD_HZ = (697, 770, 852, 941), (1209, 1336, 1477)  # ITU-T Q.23


def double_talk(seed: int) -> Scene:
    sim = Simulator(seed)
    ref = sim.talk()
    call = sim.call(ref, sim.echo(ref), sim.talk() * sim.during(8, 16))
    return call, [voice(8, 16, 19), erle(16.1, 18, 26, "linear")]


def double_talk_at_start(seed: int) -> Scene:
    """Both talk from the first moment to the last."""
    sim = Simulator(seed)
    ref = sim.talk()
    return sim.call(ref, sim.echo(ref), sim.talk()), [voice(0, 5, 13), voice(10, 20, 17)]


def headset(seed: int) -> Scene:
    """A loud reference never reaches the microphone."""
    sim = Simulator(seed)
    return sim.call(at_level(sim.talk(), -20), sim.silence(), sim.talk()), [voice(2, 20, 25)]


def sidetone(seed: int) -> Scene:
    """The talker hears their own voice in headphones. The reference follows the microphone, so it is no echo."""
    sim = Simulator(seed)
    near = sim.talk()
    return sim.call(sim.delayed(near, 10), sim.silence(), near), [voice(2, 20, 20)]


def sing_along(seed: int) -> Scene:
    """Someone sings the tune that the loudspeaker plays, 10 cents off."""
    sim = Simulator(seed)
    notes_hz = 220 * 2 ** (sim.random.choice([0, 2, 4, 5, 7, 9, 12], 20) / 12)
    ref = at_level(melody(sim, notes_hz) + 0.5 * music(sim))
    near = melody(sim, notes_hz * 2 ** (10 / 1200), vibrato=0.015) * sim.during(8, 20)
    return sim.call(ref, sim.echo(ref), near), [voice(8, 20, 10)]


def radio(seed: int) -> Scene:
    """Music starts in the room while the far end talks, and nobody interrupts."""
    sim = Simulator(seed)
    ref = sim.talk()
    return sim.call(ref, sim.echo(ref) + music(sim, -36) * sim.faded(8, 20)), [no_false_speech(8, 20, 90)]


def keypad(seed: int) -> Scene:
    """A caller keys a number while a prompt plays. A decoder needs both tones of each key."""
    sim, press_s = Simulator(seed, 8000), 0.1
    keys = {10 + n / 2: [sim.random.choice(tones_hz) for tones_hz in _KEYPAD_HZ] for n in range(12)}
    near = sim.silence()
    for start_s, key_hz in keys.items():
        tones = np.sin(2 * np.pi * np.outer(key_hz, sim.time_s)).sum(axis=0)
        near = near + 10 ** (-22 / 20) * tones * sim.during(start_s, start_s + press_s)

    def weakest_tone_db(call: Call, out: Audio) -> float:
        gains: list[float] = []
        for start_s, key_hz in keys.items():
            span = call.span(start_s, start_s + press_s)
            probes = np.exp(2j * np.pi * np.outer(key_hz, sim.time_s[span]))
            gains.extend(np.abs(probes @ out[span]) / np.abs(probes @ call.near[span]))
        return float(20 * np.log10(min(gains) + 1e-10))

    ref = sim.talk()
    targets = [Target("weakest tone", weakest_tone_db, -4), Target("weakest tone", weakest_tone_db, -4, "denoised")]
    return sim.call(ref, at_level(sim.echo(ref), -36), near), targets
