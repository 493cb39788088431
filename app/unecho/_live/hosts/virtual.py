"""The speaker and the microphone that call apps see, whichever host makes them."""

import os
import uuid
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from unecho._live.hosts.device import Device, Kind

SPEAKER = "unecho_speaker"
MICROPHONE = "unecho_mic"
FAR_END = f"{SPEAKER}.monitor"
CLEANED = "unecho_cleaned"
FOR_APPS: dict[Kind, str] = {"input": MICROPHONE, "output": SPEAKER}
DESCRIPTIONS = {
    SPEAKER: "Echo-cancelled speaker (unecho)",
    MICROPHONE: "Echo-cancelled microphone (unecho)",
    CLEANED: "Internal to unecho, do not choose",
}
OWN_NAMES = {SPEAKER, FAR_END, CLEANED, f"{CLEANED}.monitor", MICROPHONE}
OWN_MICROPHONE, OWN_SPEAKER = Device(MICROPHONE, MICROPHONE, "input"), Device(SPEAKER, SPEAKER, "output")
"""Stand for the two wherever only the name counts."""
RATE = 48000

REPLACES = "unecho.replaces"
"""The property that holds `Rank.replaces`, in hexadecimal, so that any name is safe in a module's arguments."""

# WirePlumber ranks sound cards up to about 3000, and what the user has chosen from 20000.
OUTRANKING_PRIORITY = 10000


def is_own(device: Device) -> bool:
    return device.name in OWN_NAMES


class Rank(NamedTuple):
    """Of a virtual device among the real ones."""

    outranks: bool = False
    """A server makes it the default, unless the user has fixed another."""
    replaces: str = ""
    """The real default, which other processes cannot see while ours is the default."""


def device_properties(rank: Rank) -> dict[str, str]:
    return {
        "priority.session": str(OUTRANKING_PRIORITY if rank.outranks else -1),
        **({REPLACES: rank.replaces.encode().hex()} if rank.replaces else {}),
        # A mute or volume restored from an earlier run would be taken for the user's, and passed to the real device.
        "state.restore-props": "false",
        "application.id": f"unecho.{uuid.uuid4().hex[:8]}",  # for WirePlumber 0.4, which overlooks the line above
    }


def stream_properties(title: str) -> dict[str, str]:
    """A server remembers a stream's mute and volume by these, and would otherwise give them to all of ours."""
    identity = f"unecho.{title.lower().replace(' ', '-')}"
    process = {"application.name": "unecho", "application.process.id": str(os.getpid())}
    return process | {"application.id": identity, "module-stream-restore.id": identity}


class VirtualDevices(ABC):
    """They exist from their creation, which raises UnechoError if it cannot, until `remove`."""

    names: set[str]
    """With the speaker's monitor: inputs are listed first, so a look can find a new speaker and lack that."""
    far_end: str = ""
    """The device from which the engine has to carry the speaker's sound to the loudspeaker, if any."""
    cleaned: str = ""
    """The device to which the engine has to deliver, unless the microphone takes its sound itself."""
    shares_speaker_volume = False
    """The server itself keeps the speaker's volume one with the loudspeaker's."""

    @abstractmethod
    def lead_to(self, loudspeaker: Device | None) -> bool:
        """Where the speaker's sound goes. Returns whether the speaker had to be made anew for that."""

    @abstractmethod
    def set_gains(self, microphone: float, speaker: Sequence[float]) -> None:
        """Applied on top of the two devices' own volumes; the speaker's for left and right."""

    @abstractmethod
    def remove(self) -> None: ...

    def unlisted_listeners(self) -> list[str]:
        """Apps that are linked to the microphone, but that the PulseAudio protocol does not show."""
        return []
