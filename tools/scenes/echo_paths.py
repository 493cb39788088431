"""Scenes in which the room, the delay or the clocks make the echo path hard to learn or to keep."""

import numpy as np

from tools.scenes.audio import RATE, Audio, at_level, drifted
from tools.scenes.simulator import Call, Simulator
from tools.scenes.sounds import music
from tools.scenes.targets import Scene, Target, erle, erle_db, voice
from unecho._room.responses import make_response, room_response


def steady(seed: int, rate: int = RATE) -> Scene:
    """The far end talks alone."""
    sim = Simulator(seed, rate)
    ref = sim.talk()
    targets = [erle(0, 1, 32), erle(2, 4, 24, "linear"), erle(10, 20, 30, "linear"), erle(10, 20, 50)]
    return sim.call(ref, sim.echo(ref)), targets


def late_echo(seed: int, delay_ms: float) -> Scene:
    sim = Simulator(seed)
    ref = sim.talk()
    return sim.call(ref, sim.echo(ref), delay_ms=delay_ms), [erle(6, 10, 25, "linear"), erle(3, 10, 40)]


def short_delay(seed: int) -> Scene:
    """The reference is a monitor or a loopback channel, only 4 ms ahead of its echo, and the clocks differ."""
    sim = Simulator(seed)
    ref = sim.talk()
    return sim.call(ref, drifted(sim.echo(ref), -100), delay_ms=4), [erle(10, 20, 25, "linear")]


def delay_jump(seed: int, to_ms: float) -> Scene:
    """From 160 ms, after 10 s."""
    sim = Simulator(seed)
    ref = sim.talk()
    echo = sim.echo(ref)
    echo = sim.switched(sim.delayed(echo, 160), sim.delayed(echo, to_ms), 10)
    return sim.call(ref, echo, delay_ms=0), [erle(12, 14, 22, "linear"), erle(10, 12, 20)]


def reopened_stream(seed: int) -> Scene:
    """Playback starts anew for each sentence, with another delay each time."""
    sim = Simulator(seed, seconds=32)
    ref = sim.talk() * sim.faded(0, 2.5, period_s=4)
    delays_frames = np.repeat(sim.random.uniform(0.04, 0.2, 8) * sim.rate, 4 * sim.rate).astype(int)
    played = ref[np.maximum(np.arange(sim.frames) - delays_frames, 0)]
    return sim.call(ref, sim.echo(played), delay_ms=0), [erle(4, 32, 35)]


def drift(seed: int, ppm: float) -> Scene:
    sim = Simulator(seed, seconds=40)
    ref = sim.talk()
    return sim.call(ref, drifted(sim.echo(ref), ppm), delay_ms=80), [erle(20, 40, 27, "linear"), erle(5, 40, 40)]


def wandering_clock(seed: int) -> Scene:
    """A wireless link steers its buffer by up to 600 ppm, so the delay swings by a millisecond."""
    sim = Simulator(seed, seconds=30)
    ref, ppm = sim.talk(), 600 * np.sin(2 * np.pi * (sim.time_s / 10 + sim.random.random()))
    echo = sim.delayed_by(sim.echo(ref), np.cumsum(ppm) / 1e6 / sim.rate)
    call = sim.call(ref, echo, sim.talk() * sim.during(18, 30), delay_ms=200)
    return call, [erle(6, 18, 20, "linear"), voice(18, 30, 16)]


def moved(seed: int) -> Scene:
    """After 10 s the echo takes a wholly different path."""
    sim = Simulator(seed)
    ref = sim.talk()
    call = sim.call(ref, sim.switched(sim.echo(ref), sim.echo(ref), 10))
    return call, [erle(12, 14, 22, "linear"), erle(10, 12, 35)]


def volume_up(seed: int) -> Scene:
    """By 12 dB, after 10 s."""
    sim = Simulator(seed)
    ref = sim.talk()
    echo = sim.echo(ref)
    return sim.call(ref, sim.switched(0.25 * echo, echo, 10)), [erle(11, 13, 23, "linear"), erle(10, 12, 35)]


def quiet_gaps(seed: int) -> Scene:
    """The far end's pauses are faint but not silent, and the room is noisy."""
    sim = Simulator(seed, seconds=30)
    ref = sim.talk() * (sim.time_s % 10 < 5) + sim.noise(-80)

    def worst_second(call: Call, out: Audio) -> float:
        return min(erle_db(call, out, start_s, start_s + 1) for start_s in range(30))

    targets = [Target("ERLE, worst second", worst_second, -1, "linear"), erle(20, 22, 23, "linear")]
    return sim.call(ref, sim.echo(ref) + sim.noise(-55)), targets


def ring_tone(seed: int) -> Scene:
    """Eight seconds of two steady tones, which say next to nothing about the room, interrupt the speech."""
    sim = Simulator(seed)
    tone = at_level(np.sin(2 * np.pi * 440 * sim.time_s) + np.sin(2 * np.pi * 480 * sim.time_s))
    ref = np.where(sim.during(6, 14), tone, sim.talk())
    return sim.call(ref, sim.echo(ref)), [erle(14, 16, 24, "linear")]


def hall(seed: int) -> Scene:
    """A room that rings for 2 s, with as much reverberation as direct sound."""
    sim = Simulator(seed)
    ref, response = sim.talk(), room_response(sim.rate, sim.random, reverberation_s=2, direct_db=0)
    call = sim.call(ref, at_level(sim.convolved(ref, response)), sim.talk() * sim.during(14, 20))
    return call, [erle(4, 14, 32), voice(14, 20, 11)]


def stereo(seed: int) -> Scene:
    """Two loudspeakers, and the far talker crosses from left to right."""
    sim = Simulator(seed)
    talk, backing, pan = sim.talk(), 0.3 * music(sim), np.where(sim.time_s < 8, 0.9, 0.1)
    left, right = pan * talk + backing, (1 - pan) * talk - backing
    call = sim.call(np.stack([left, right], axis=1), sim.echo(left) + sim.echo(right))
    return call, [erle(14, 20, 22, "linear"), erle(4, 20, 40)]


def second_speaker(seed: int) -> Scene:
    """A wireless loudspeaker plays the same sound 300 ms after the built-in one."""
    sim = Simulator(seed)
    ref = sim.talk()
    echo = at_level(sim.echo(ref) + sim.delayed(sim.echo(ref), 300))
    return sim.call(ref, echo, sim.talk() * sim.during(14, 20)), [erle(4, 14, 30), voice(14, 20, 12)]


def phone_line(seed: int) -> Scene:
    """A hybrid's echo behind a flat delay, at 8 kHz."""
    sim = Simulator(seed, 8000)
    ref = sim.talk()
    echo = at_level(sim.convolved(ref, make_response("phone-line", 0, sim.rate, seed)), -36)
    return sim.call(ref, echo, delay_ms=50), [erle(5, 20, 28, "linear")]
