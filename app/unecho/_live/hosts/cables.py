"""Knows the two ends of a virtual cable by their names, since no system tells that they are joined."""

import re

from unecho._live.hosts.device import Device
from unecho._live.hosts.view import Node

# Windows lets the user rename only what comes before the driver's name in brackets. MME keeps only the beginning.
_CABLES = {
    "VB-CABLE ": r"\(VB-Audio (?:Virtual )?Cable ?([A-D]?)\)|^CABLE-?([A-D]?) (?:Input|Output|In 16 ?ch)\b",
    "VB-CABLE Hi-Fi": r"\(VB-Audio Hi-Fi Cable\)|^Hi-Fi Cable (?:Input|Output)\b",
    "Virtual Audio Cable ": r"^Line (\d+) \(Virtual Audio Cable",
    "BlackHole ": r"^BlackHole (\d+)ch\b",
}
_ALSA_LOOPBACK = r"^Loopback: PCM \(hw:(\d+),([01])\)"


def cable_of(device: Device) -> str:
    """The same text for both ends, or "" for any other device."""
    if match := re.search(_ALSA_LOOPBACK, device.name):  # what one of its two devices plays, the other captures
        return f"ALSA loopback {match[1]} {int(match[2]) ^ (device.kind == 'input')}"
    for make, pattern in _CABLES.items():
        if match := re.search(pattern, device.name, re.IGNORECASE):
            return make + "".join(match.groups("")).upper()
    return ""


def node_of(device: Device) -> Node:
    """For a device that is not a sound server's."""
    cable = cable_of(device)
    return Node(device, filter=cable, is_cable=bool(cable))
