"""The network's two sizes, and the outputs that each is trained for."""

from dataclasses import dataclass
from typing import NamedTuple

LOOKAHEAD_HOPS = 4


class Output(NamedTuple):
    denoises: bool
    """Whether it removes the noise with the echo. If not, it keeps every near sound."""
    lookahead_hops: int

    @property
    def name(self) -> str:
        return ("noise" if self.denoises else "echo") + ("_ahead" if self.lookahead_hops else "")


ECHO, NOISE = Output(False, 0), Output(True, 0)
ECHO_AHEAD, NOISE_AHEAD = Output(False, LOOKAHEAD_HOPS), Output(True, LOOKAHEAD_HOPS)


@dataclass(frozen=True)
class Design:
    step_hops: int
    """2 or 4, of 4 ms each."""
    group_units: int
    fullband_units: int
    turns: tuple[Output, ...]
    """Each training step serves one output, in this order."""

    @property
    def outputs(self) -> list[Output]:
        return sorted(set(self.turns))


# The small one serves the default call, and the large one all that asks for more. The outputs of the two are mixed.
SIZES = {
    "small": Design(4, 32, 64, 4 * (ECHO,)),
    "large": Design(2, 64, 192, (NOISE_AHEAD, NOISE, ECHO_AHEAD, NOISE_AHEAD, NOISE)),
}
