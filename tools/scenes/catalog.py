"""Every scene by its name. Each takes a seed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from tools.scenes import devices, echo_paths, enhancement, near_end
from tools.scenes.audio import TALK_DBFS, Audio
from tools.scenes.simulator import Call, Simulator
from tools.scenes.sounds import fan
from tools.scenes.targets import Scene, Target

MakeScene: TypeAlias = Callable[[int], Scene]

_SHORT_OF_PERFECT_DB = 3


def _named(*scenes: MakeScene) -> dict[str, MakeScene]:
    return {scene.__name__.replace("_", "-"): scene for scene in scenes}


def in_an_ordinary_room(make_scene: MakeScene, seed: int) -> Scene:
    """With a fan 30 to 40 dB under the voices, and microphone and reference each up to 20 dB softer.

    The fan limits what any canceller can reach. So a figure is the margin over the target, or over 3 dB less than a
    perfect canceller gets, whichever is lower. Only the default output is measured.
    """
    call, targets = make_scene(seed)
    sim = Simulator(seed, call.rate, len(call.mic) // call.rate)
    noise = fan(sim, TALK_DBFS - sim.random.uniform(30, 40))
    mic_gain, ref_gain = (10 ** (-sim.random.uniform(0, 20) / 20) for _ in range(2))
    noisy = Call(call.rate, mic_gain * (call.mic + noise), ref_gain * call.ref, mic_gain * call.near)

    def as_margin(target: Target) -> Target:
        reachable = min(target.at_least, target.measure(noisy, noisy.near + mic_gain * noise) - _SHORT_OF_PERFECT_DB)

        def margin_db(call: Call, out: Audio) -> float:
            return target.measure(call, out) - reachable

        return replace(target, label=f"{target.label}, margin", measure=margin_db, at_least=0)

    return noisy, [as_margin(target) for target in targets if target.output == "default"]


_ALSO_IN_AN_ORDINARY_ROOM: dict[str, MakeScene] = {
    "steady": echo_paths.steady,
    "steady-44k": partial(echo_paths.steady, rate=44100),
    "steady-48k": partial(echo_paths.steady, rate=48000),
    "late-600ms": partial(echo_paths.late_echo, delay_ms=600),
    "late-950ms": partial(echo_paths.late_echo, delay_ms=950),
    "jump-later": partial(echo_paths.delay_jump, to_ms=283),
    "jump-earlier": partial(echo_paths.delay_jump, to_ms=37),
    "drift+100ppm": partial(echo_paths.drift, ppm=100),
    "drift-500ppm": partial(echo_paths.drift, ppm=-500),
    **_named(echo_paths.moved, echo_paths.volume_up, echo_paths.hall, echo_paths.stereo, echo_paths.second_speaker),
    **_named(devices.small_speaker, devices.unmute, devices.dc_offset, devices.phone_agent),
    **_named(near_end.double_talk, near_end.double_talk_at_start, near_end.headset),
    **_named(near_end.sidetone, near_end.sing_along),
}

SCENES: dict[str, MakeScene] = {
    **_ALSO_IN_AN_ORDINARY_ROOM,
    **_named(echo_paths.short_delay, echo_paths.quiet_gaps, echo_paths.ring_tone, echo_paths.phone_line),
    **_named(echo_paths.reopened_stream, echo_paths.wandering_clock),
    **_named(devices.broken_microphone, devices.late_microphone, devices.standby, devices.virtual_bass),
    **_named(near_end.radio, near_end.keypad),
    **_named(enhancement.whisper, enhancement.held_vowel, enhancement.typing),
    **_named(enhancement.first_answer, enhancement.television),
    **{f"ordinary/{name}": partial(in_an_ordinary_room, scene) for name, scene in _ALSO_IN_AN_ORDINARY_ROOM.items()},
}
