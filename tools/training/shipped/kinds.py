"""The kinds of call that the network is trained on, and their shares."""

from collections.abc import Callable
from dataclasses import dataclass

from tools.training.simulation.calls import Call, karaoke_call, noisy_call, phone_call, troubled_call, usual_call
from tools.training.simulation.studio import Studio


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    seconds: int
    time_share: float
    batch_calls: int
    scenes: dict[Callable[[Studio], Call], float]
    """Each with its share."""

    def simulate(self, studio: Studio) -> Call:
        scene = list(self.scenes)[studio.random.choice(len(self.scenes), p=list(self.scenes.values()))]
        call = scene(studio)
        return call.resampled(studio.rate // 2) if studio.chance(0.3 if scene is phone_call else 0.05) else call


# Openings and trouble are the hardest parts, and would be rare among whole calls alone.
KINDS = (
    Kind("whole", 15, 0.38, 7, {usual_call: 0.97, karaoke_call: 0.03}),
    Kind("opening", 4, 0.1, 3, {usual_call: 0.85, troubled_call: 0.1, phone_call: 0.05}),
    Kind("troubled", 11, 0.16, 4, {troubled_call: 0.65, phone_call: 0.35}),
    Kind("noisy", 8, 0.36, 6, {noisy_call: 1}),
)
