"""Scenes in which a loudspeaker, a microphone or a line misbehaves."""

from dataclasses import replace

import numpy as np

from tools.scenes.audio import Audio, at_level, coded, filtered, power_db
from tools.scenes.simulator import Call, Simulator
from tools.scenes.sounds import music
from tools.scenes.targets import Scene, Target, erle, erle_db, no_false_speech, voice


def small_speaker(seed: int) -> Scene:
    """A loudspeaker is driven into saturation."""
    sim = Simulator(seed)
    ref = sim.talk()
    call = sim.call(ref, sim.echo(np.tanh(ref / 0.12)), sim.talk() * sim.during(14, 20))
    return call, [erle(4, 14, 42), voice(14, 20, 11)]


def virtual_bass(seed: int) -> Scene:
    """After the reference is taken, a small loudspeaker's driver turns the music's bass into overtones."""
    sim = Simulator(seed)
    ref = music(sim)
    bass, rest = filtered(ref, "lowpass", 200), filtered(ref, "highpass", 200)
    overtones = filtered(filtered(np.abs(bass) + 0.05 * np.tanh(bass / 0.02), "highpass", 200), "lowpass", 900)
    call = sim.call(ref, sim.echo(rest + at_level(overtones, power_db(rest) - 3)))
    return call, [erle(4, 20, 30), no_false_speech(4, 20, 99)]


def standby(seed: int) -> Scene:
    """The loudspeaker sleeps between sentences, and swallows the first second of each."""
    sim = Simulator(seed, seconds=40)
    ref = sim.talk() * sim.faded(0, 3, period_s=8)
    call = sim.call(ref, sim.echo(ref * sim.faded(1, 4, period_s=8)) + sim.noise(-60), delay_ms=200)
    return call, [erle(8, 40, 25), no_false_speech(8, 40, 99)]


def unmute(seed: int) -> Scene:
    """A switch mutes the microphone down to its hiss for 8 s, while the far end talks on."""
    sim = Simulator(seed)
    ref = sim.talk()
    call = sim.call(ref, sim.echo(ref))
    return replace(call, mic=np.where(sim.during(8, 16), sim.noise(-85), call.mic)), [erle(16, 18, 35)]


def dc_offset(seed: int) -> Scene:
    """The microphone has a constant offset, 10 dB above its echo."""
    sim = Simulator(seed)
    ref = sim.talk()
    call = sim.call(ref, 0.2 * sim.echo(ref), 0.2 * sim.talk() * sim.during(14, 20))

    def audible_erle(call: Call, out: Audio) -> float:
        return erle_db(replace(call, mic=filtered(call.mic, "highpass", 90)), filtered(out, "highpass", 90), 4, 14)

    return replace(call, mic=call.mic + 0.032), [Target("ERLE above 90 Hz", audible_erle, 35), voice(14, 20, 15)]


def broken_microphone(seed: int) -> Scene:
    """The first of three microphones gives only loud hiss. The last is measured."""
    sim = Simulator(seed)
    ref, near = sim.talk(), sim.talk() * sim.during(14, 20)
    working = [sim.call(ref, sim.echo(ref), near) for _ in range(2)]
    return _array([replace(working[0], mic=sim.noise(-20)), *working])


def late_microphone(seed: int) -> Scene:
    """The last of three microphones, which is measured, is wireless and 150 ms later than the others."""
    sim = Simulator(seed)
    ref, near = sim.talk(), sim.talk() * sim.during(14, 20)
    return _array([sim.call(ref, sim.echo(ref), sim.delayed(near, lag_ms), 40 + lag_ms) for lag_ms in (0, 0, 150)])


def _array(calls: list[Call]) -> Scene:
    def on_last(target: Target) -> Target:
        return replace(target, measure=lambda _, out: target.measure(calls[-1], out[:, -1]))

    mics = np.stack([call.mic for call in calls], axis=1)
    return replace(calls[-1], mic=mics), [on_last(erle(4, 14, 40)), on_last(voice(14, 20, 13))]


def phone_agent(seed: int) -> Scene:
    """A server cancels a caller's speakerphone: GSM each way, 3% of packets lost, and a jitter buffer that gains or
    drops one every 2 s."""
    sim = Simulator(seed)
    ref, near = filtered(sim.talk(), "lowpass", 3400), filtered(sim.talk(), "lowpass", 3400) * sim.during(15, 20)
    packet_frames, played = sim.rate // 50, coded(ref, "GSM610")
    is_lost = np.repeat(sim.random.random(sim.frames // packet_frames) < 0.03, packet_frames)
    played = np.where(is_lost, 0.5 * sim.delayed(played, 20), played)
    delays_packets = np.repeat(15 + np.cumsum(sim.random.choice([-1, 1], 10)), 2 * sim.rate)
    played = played[np.maximum(np.arange(sim.frames) - delays_packets * packet_frames, 0)]
    call = sim.call(ref, 0.5 * sim.echo(played), near, delay_ms=0)
    call = replace(call, mic=coded(call.mic, "GSM610"), near=coded(call.near, "GSM610"))
    return call, [erle(3, 15, 30), voice(15, 20, 9)]
