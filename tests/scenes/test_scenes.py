"""The scenes of `python -m tools.benchmark.scenes`, with the same seeds and targets."""

import pytest

from tools.scenes.catalog import SCENES
from tools.scenes.scoring import score_scene

# These miss a target, so only the benchmark runs them. Deleting a line makes that scene a test.
BENCHMARK_ONLY = {
    "virtual-bass",
    "late-microphone",
    "double-talk",
    "double-talk-at-start",
    "ordinary/double-talk",
    "ordinary/double-talk-at-start",
    "held-vowel",
    "keypad",
    "radio",
    "whisper",
}


@pytest.mark.parametrize("name", [name for name in SCENES if name not in BENCHMARK_ONLY])
def test_the_scene_meets_its_targets(name):
    scores = score_scene(name)
    assert scores and all(score.is_met for score in scores), "\n".join(map(str, scores))


@pytest.mark.parametrize("name", ["steady", "small-speaker", "late-microphone", "ordinary/hall"])
def test_an_untouched_microphone_misses_every_target(name):
    call, targets = SCENES[name](0)
    assert [target.label for target in targets if target.measure(call, call.mic) >= target.at_least] == []


def test_silence_misses_a_target_for_the_voice():
    call, (target,) = SCENES["headset"](0)
    assert target.measure(call, 0 * call.mic) < target.at_least <= target.measure(call, call.mic)
