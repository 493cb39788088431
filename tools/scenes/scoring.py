"""Runs the canceller on a scene, and measures each target."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tools.scenes.audio import Audio
from tools.scenes.catalog import SCENES
from tools.scenes.simulator import Call
from tools.scenes.targets import Output, Target
from unecho import EchoCanceller

SEEDS = (0, 1, 2)

_SETTINGS: dict[Output, dict[str, Any]] = {
    "default": {},
    "linear": {"suppressor": "off"},
    "denoised": {"noise_reduction": 1},
    "gain control": {"gain_control": True},
    "near speech": {},
}


class Score(NamedTuple):
    target: Target
    value: float

    @property
    def is_met(self) -> bool:
        return self.value >= self.target.at_least

    def __str__(self) -> str:
        target = self.target
        return f"{target.output:14}{target.label:26}{target.at_least:7.0f}{self.value:8.1f}" + "  MISS" * (
            not self.is_met
        )


def score_scene(name: str, seeds: Iterable[int] = SEEDS) -> list[Score]:
    """Each value is the median over the seeds."""
    values = []
    for call, targets in map(SCENES[name], seeds):
        outputs = {output: _run(call, output) for output in {target.output for target in targets}}
        values.append([target.measure(call, outputs[target.output]) for target in targets])
    return [Score(target, float(value)) for target, value in zip(targets, np.median(values, axis=0), strict=True)]


def _run(call: Call, output: Output) -> Audio:
    mic, ref = (audio.reshape(len(audio), -1) for audio in (call.mic, call.ref))
    canceller = EchoCanceller(call.rate, mic_channels=mic.shape[1], ref_channels=ref.shape[1], **_SETTINGS[output])
    if output == "near speech":
        near_speech, block_frames = [], call.rate // 100
        for start in range(0, len(mic), block_frames):
            canceller.process(mic[start : start + block_frames], ref[start : start + block_frames])
            near_speech.append(canceller.stats().near_speech)
        return np.repeat(near_speech, block_frames)
    # The call is continued by its mirror image, since a sudden silence would be a change of the echo path.
    late = canceller.latency_samples
    out = canceller.process(*(np.pad(audio, ((0, late), (0, 0)), "reflect") for audio in (mic, ref)))
    return np.asarray(out[late:].reshape(call.mic.shape), np.float32)
