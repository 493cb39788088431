"""A sound device, and how a name that a user gave finds one."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from unecho._core.errors import UnechoError

Kind: TypeAlias = Literal["input", "output"]
KINDS: tuple[Kind, Kind] = ("input", "output")


@dataclass(frozen=True)
class Device:
    name: str
    """Stays the same when devices come and go."""
    description: str
    kind: Kind
    is_default: bool = field(default=False, compare=False)
    channels: int = 2
    index: int = 0
    """Changes when the device goes and comes back."""
    on_server: bool = False
    """Of PipeWire or PulseAudio, and not of PortAudio."""
    is_monitor: bool = False
    """An input that hears what an output plays."""
    is_preferred: bool = False
    """Of those that a name matches in part, this one is meant."""
    alias: str = field(default="", compare=False)
    """PortAudio's name with its host API, which is part of the name only while another API is the default."""
    endpoint_id: str = ""
    """Windows' identifier, on the host wasapi. A loopback has that of its output."""


def match_device(devices: Sequence[Device], name: str) -> Device | None:
    """By its whole name or description, or else by a part that only one device has.

    ALSA numbers its cards as they appear, so a whole name also finds the one device that differs in that number alone.
    """
    wanted = _folded(name)
    labels = {device: [_folded(each) for each in (device.name, device.description, device.alias)] for device in devices}
    exact = [device for device in devices if device.name == name]
    whole = [device for device in devices if wanted in labels[device]]
    partial = [device for device in devices if any(wanted in label for label in labels[device])]
    # A monitor bears its loudspeaker's name, and must not stand in for a microphone of the same make.
    partial = [device for device in partial if not device.is_monitor or "monitor" in wanted]
    partial = [device for device in partial if device.is_preferred] or partial
    if not exact and not whole and len(partial) > 1:
        raise UnechoError(f'"{name}" matches several {partial[0].kind} devices: {_listed(partial)}. Name one of them.')
    renumbered = [device for device in devices if _unnumbered(wanted) in map(_unnumbered, labels[device])]
    return next(iter(exact + whole + partial + renumbered * (len(renumbered) == 1)), None)


def no_such_device(devices: Sequence[Device], kind: Kind, name: str) -> UnechoError:
    cause = f'no {kind} device matches "{name}".' if name else f"there is no {kind} device."
    if name and devices:
        return UnechoError(f"{cause} Available: {_listed(devices)}.")
    return UnechoError(f"{cause} Connect one, or try unecho without a sound card: unecho --loopback.")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _unnumbered(label: str) -> str:
    return re.sub(r" \(hw:\d+,", " (hw:,", label)


def _listed(devices: Sequence[Device]) -> str:
    return ", ".join(f'"{device.name}"' for device in devices)
