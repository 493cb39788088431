"""Which of the plan's devices have to be open at this moment."""

import time
from typing import NamedTuple

from unecho._live.driver import Demand
from unecho._live.hosts.device import Device
from unecho._live.hosts.host import Wiring
from unecho._live.plan.choice import Choice

_LINGER_S = 3  # apps close and reopen their streams as a call begins


class _Lingering:
    """A need that lasts a little longer than its cause."""

    def __init__(self) -> None:
        self._until = 0.0

    def __call__(self, needed: object) -> bool:
        now = time.monotonic()
        if needed:
            self._until = now + _LINGER_S
        return now < self._until


class VirtualEnds(NamedTuple):
    """Where the engine meets the virtual devices, if it has to, and whether apps use them."""

    far_end: Device | None = None
    cleaned: Device | None = None
    speaker_in_use: bool = False
    apps: tuple[str, ...] = ()
    """Those that record from the microphone."""


class Needs:
    def __init__(self) -> None:
        self._awake, self._playing, self._relaying = _Lingering(), _Lingering(), _Lingering()

    def wiring(self, choice: Choice, monitor: Device | None, ends: VirtualEnds, demand: Demand) -> Wiring:
        is_always_fed = choice.cleaned and not choice.is_cleaned_on_demand
        awake = self._awake(demand.listens or ends.apps or is_always_fed) and choice.microphone is not None
        plays, relays = self._playing(demand.plays), self._relaying(ends.speaker_in_use or awake)
        far_ends = [ends.far_end if relays else None, choice.far_end] if choice.loudspeaker else []
        cleaned = [ends.cleaned, choice.cleaned] if awake else []
        microphone = choice.microphone if awake else None
        return Wiring(
            microphone, monitor, choice.loudspeaker, plays, [*filter(None, far_ends)], [*filter(None, cleaned)]
        )
