"""Conversations drawn at random: levels, delay, room and noise, and up to three troubles at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.signal import lfilter

from tools.scenes.audio import Audio, at_level, coded, filtered
from tools.scenes.simulator import Simulator
from tools.scenes.sounds import fan, music, traffic

SECONDS = 30
OUT_OF_REACH = "out of reach"
"""The echo moves to a delay that the canceller does not search. Every tenth call has this trouble, and no other."""

_Effect: TypeAlias = Callable[[Simulator, Audio], Audio]


@dataclass(frozen=True)
class Conversation:
    troubles: list[str]
    ref: Audio
    echo: Audio
    near: Audio
    noise: Audio

    @property
    def mic(self) -> Audio:
        return np.asarray(np.clip(self.echo + self.near + self.noise, -1, 1), np.float32)


def _changed(sim: Simulator, before: Audio, after: Audio) -> Audio:
    return sim.switched(before, after, sim.random.uniform(6, 22))


def _room(sim: Simulator, played: Audio) -> Audio:
    return sim.convolved(played, sim.room())


def _compressed(sim: Simulator, audio: Audio) -> Audio:
    envelope = np.sqrt(lfilter([0.002], [1, -0.998], audio**2))
    return np.asarray(audio / np.sqrt(1 + envelope / (sim.random.uniform(0.5, 2) * audio.std())))


def _wandering(sim: Simulator, audio: Audio) -> Audio:
    swing = np.sin(2 * np.pi * (sim.time_s / sim.random.uniform(5, 20) + sim.random.random()))
    return sim.delayed_by(audio, 0.005 + np.cumsum(swing) * sim.random.uniform(100, 500) / 1e6 / sim.rate)


def _jittering(sim: Simulator, audio: Audio) -> Audio:
    delays_s = np.cumsum(sim.random.choice([-0.02, 0, 0, 0.02], SECONDS // 3))
    return sim.delayed_by(audio, np.repeat(delays_s - delays_s.min(), 3 * sim.rate))


def _muted(sim: Simulator, audio: Audio) -> Audio:
    start_s = sim.random.uniform(5, 18)
    return audio * (1 - sim.faded(start_s, start_s + sim.random.uniform(2, 8)))


def _sleeping(sim: Simulator, audio: Audio) -> Audio:
    """Swallows the first second of whatever follows two silent ones."""
    sounding_frames = sim.convolved((np.abs(audio) > 1e-5).astype(float), np.ones(2 * sim.rate))
    return audio * (sim.delayed(sounding_frames, 1000) > 0.5)


def _second_loudspeaker(sim: Simulator, played: Audio) -> Audio:
    second = sim.random.uniform(0.3, 1) * sim.delayed(_room(sim, played), sim.random.uniform(30, 300))
    return _room(sim, played) + second


_BEFORE_THE_ROOM: dict[str, _Effect] = {
    "drift": lambda sim, x: sim.delayed_by(x, 0.015 + sim.time_s * sim.random.uniform(-500, 500) / 1e6),
    "wandering clock": _wandering,
    "delay jump": lambda sim, x: _changed(sim, *(sim.delayed(x, ms) for ms in sim.random.uniform(0, 200, 2))),
    "jitter buffer": _jittering,
    "volume step": lambda sim, x: _changed(sim, x, x * 10 ** (sim.random.uniform(-15, 15) / 20)),
    "muted loudspeaker": _muted,
    "standby": _sleeping,
    "headset first": lambda sim, x: _changed(sim, sim.silence(), x),
    "saturation": lambda sim, x: np.tanh(x / (sim.random.uniform(1.5, 4) * x.std())),
    "compressor": _compressed,
    OUT_OF_REACH: lambda sim, x: _changed(sim, x, sim.delayed(x, sim.random.uniform(1200, 1800))),
    "codec": lambda sim, x: coded(at_level(x), "GSM610"),
    "thin loudspeaker": lambda sim, x: filtered(x, "highpass", sim.random.uniform(300, 700)),
}
_ROOMS: dict[str, _Effect] = {
    "moved": lambda sim, x: _changed(sim, _room(sim, x), _room(sim, x)),
    "second loudspeaker": _second_loudspeaker,
}
TROUBLES = (*_BEFORE_THE_ROOM, *_ROOMS, "music")


def _turns(sim: Simulator) -> tuple[Audio, Audio]:
    """Gates for the far end and the near end."""
    far, near, start_s = sim.silence(), sim.silence(), 0.0
    while start_s < SECONDS:
        end_s = start_s + sim.random.uniform(1.5, 5)
        who, gate = (
            sim.random.choice(["far", "near", "far near", ""], p=[0.5, 0.25, 0.2, 0.05]),
            sim.faded(start_s, end_s),
        )
        far, near, start_s = far + gate * ("far" in who), near + gate * ("near" in who), end_s
    return far, near


def draw_conversation(seed: int, troubles: list[str] | None = None) -> Conversation:
    """Without `troubles` those are drawn too."""
    sim = Simulator(seed, seconds=SECONDS)
    random, curable = sim.random, [name for name in TROUBLES if name != OUT_OF_REACH]
    if troubles is None:
        drawn: list[str] = random.choice(curable, random.choice(4, p=[0.2, 0.4, 0.3, 0.1]), replace=False).tolist()
        troubles = [OUT_OF_REACH] if seed % 10 == 9 else drawn
    far_talks, near_talks = _turns(sim)
    played = ref = music(sim) if "music" in troubles else sim.talk() * far_talks
    for effect in (effect for name, effect in _BEFORE_THE_ROOM.items() if name in troubles):
        played = effect(sim, played + 1e-9)  # an effect may divide by the level
    echo = next((effect for name, effect in _ROOMS.items() if name in troubles), _room)(sim, played)
    voice_dbfs, delay_ms = random.uniform(-40, -22), 10 * 40 ** random.random()
    return Conversation(
        troubles,
        ref=(ref * 10 ** (random.uniform(-15, 5) / 20)).astype(np.float32),
        echo=at_level(sim.delayed(echo, delay_ms), voice_dbfs + random.uniform(-15, 5)),
        near=at_level(sim.talk(), voice_dbfs) * near_talks,
        noise=(fan if random.random() < 0.5 else traffic)(sim, voice_dbfs - random.uniform(28, 45)),
    )
