"""Keeps the mute and the volume of a virtual device and a real one the same, whichever of them the user changes.

Both would apply the volume, so the engine undoes the virtual device's. The real one holds the truth: nothing has to be
put right when unecho ends, in whatever way.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.view import Level, Node

Volumes = tuple[float, ...]

_SAME_VOLUME = 0.002  # servers round what they are given
_READBACK_S, _POLL_S = 0.3, 0.01


class _Side:
    """Tells the user's changes of one device from our own."""

    def __init__(self, node: Node) -> None:
        self.device = node.device
        self.level = node.level

    def changed_by_user(self, name: str, level: Level) -> bool:
        if changed := not _same(getattr(level, name), getattr(self.level, name)):
            self.level = self.level._replace(**{name: getattr(level, name)})
        return changed

    def write(self, server: SoundServer, name: str, value: Any) -> None:
        """Waits until the change shows, as the old value would otherwise pass for the user's next."""
        before = getattr(self.level, name)
        if _same(value, before):
            return
        (server.set_mute if name == "muted" else server.set_volumes)(self.device, value)
        deadline = time.monotonic() + _READBACK_S
        while time.monotonic() < deadline:
            node = server.look().node(self.device.kind, self.device.name)
            if not node or not _same(getattr(node.level, name), before):
                self.level = self.level._replace(**{name: value})
                return
            time.sleep(_POLL_S)


class Mirror:
    """The microphone's mute is the plan's business, and is left out unless `shares_mute`."""

    def __init__(self, *, shares_mute: bool) -> None:
        self._shares_mute = shares_mute
        self._virtual: _Side | None = None
        self._real: _Side | None = None

    def follow(
        self, server: SoundServer, virtual: Node, real: Node | None, undo: Callable[[Volumes], None] | None
    ) -> None:
        """`undo` is told the volumes to undo. Without it, the server sees to the volume itself."""
        if not (self._virtual and self._virtual.device == virtual.device):
            self._virtual, self._real = _Side(virtual), None
        own = self._virtual
        own_mute_changed = own.changed_by_user("muted", virtual.level)
        own_volume_changed = own.changed_by_user("volumes", virtual.level)
        if real is None:
            self._real = None
            return

        is_new = not (self._real and self._real.device == real.device)
        other = self._real = _Side(real) if is_new or not self._real else self._real
        if self._shares_mute and (other.changed_by_user("muted", real.level) or is_new):
            own.write(server, "muted", real.level.muted)
        elif self._shares_mute and own_mute_changed:
            other.write(server, "muted", virtual.level.muted)
        if undo and (other.changed_by_user("volumes", real.level) or is_new):
            wanted = _fitted(real.level.volumes, own.level.volumes)
            undo(tuple(map(max, wanted, own.level.volumes)))  # too soft for a moment, and never too loud
            own.write(server, "volumes", wanted)
            undo(wanted)
        elif undo and own_volume_changed:
            undo(own.level.volumes)
            other.write(server, "volumes", _fitted(own.level.volumes, other.level.volumes))


def _same(value: Any, other: Any) -> bool:
    return np.shape(value) == np.shape(other) and bool(np.allclose(value, other, rtol=0, atol=_SAME_VOLUME))


def _fitted(volumes: Volumes, present: Volumes) -> Volumes:
    """For a device with the channels of `present`. With other channels, it keeps its balance."""
    if len(volumes) == len(present):
        return volumes
    return tuple(max(volumes) * (each / max(present) if max(present) else 1) for each in present)
