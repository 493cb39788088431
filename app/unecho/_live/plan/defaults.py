"""The system's defaults: which real device it would choose, and when ours has to be fixed or given back.

Fixing a default ends a server's automatic choice. So the virtual devices are made with a priority that wins by itself,
and a default is fixed only where that is not enough.
"""

from typing import NamedTuple

from unecho._live.hosts.device import Kind
from unecho._live.hosts.view import Node, View
from unecho._live.hosts.virtual import FOR_APPS, OUTRANKING_PRIORITY, is_own
from unecho._live.plan.world import Memory, Takeover


class DefaultPlan(NamedTuple):
    fix: str | None = None
    """The name to fix, "" to return to the automatic choice, or None to leave the default alone."""
    takeover: Takeover | None = None


def real_devices(view: View, kind: Kind, memory: Memory) -> list[Node]:
    """In the order in which the system would choose them if unecho were not there."""
    chosen, last = _users_choice(view, kind, memory), memory.last_defaults.get(kind)

    def rank(node: Node) -> tuple[int, ...]:
        device, name = node.device, node.device.name
        return node.is_plugged, name == chosen, device.is_default, node.priority, name == last, device.is_preferred

    nodes = (node for node in view.nodes if node.device.kind == kind)
    real = [node for node in nodes if not (is_own(node.device) or node.monitors or node.is_cable)]
    is_on_server = bool(view.server_id)
    return sorted((node for node in real if node.device.on_server == is_on_server), key=rank, reverse=True)


def plan_default(view: View, kind: Kind, memory: Memory, *, wanted: bool, offered: bool, is_ours: bool) -> DefaultPlan:
    """`wanted`: ours should be the default. `is_ours`: it is."""
    ours, fixed = FOR_APPS[kind], view.fixed_defaults.get(kind)
    takeover, real = _standing_takeover(view, kind, memory), real_devices(view, kind, memory)
    best = real[0].device.name if real else ""

    if not view.has_policy:
        return DefaultPlan(None, takeover)
    if wanted and fixed == ours:
        # Without a takeover it is from before the last login. The system's choice then tells what the user had fixed.
        is_automatic = not real or real[0].priority == max(node.priority for node in real)
        return DefaultPlan(None, takeover or Takeover(ours, "" if is_automatic else best))
    if wanted and view.node(kind, ours) and not is_ours:
        found = takeover.found if takeover else best if fixed is None else fixed
        return DefaultPlan(ours, Takeover(ours, found))
    if not wanted and takeover and (takeover.fixed == ours or not offered):
        # PulseAudio takes only the name of a device that is there.
        can_fix = fixed is not None or view.node(kind, takeover.found)
        return DefaultPlan(takeover.found if can_fix else (takeover.found and best) or None)
    is_ours_by_priority = view.defaults[kind] == ours != fixed and _outranks(view, kind)
    if not wanted and offered and is_ours_by_priority and real and real[0].is_plugged:
        return DefaultPlan(best, Takeover(best, takeover.found if takeover else fixed or ""))
    return DefaultPlan(None, takeover)


def _standing_takeover(view: View, kind: Kind, memory: Memory) -> Takeover | None:
    """None once the user has fixed another default."""
    if (takeover := memory.takeovers.get(kind)) is None or not view.has_policy:
        return takeover
    if kind in view.fixed_defaults:
        return takeover if view.fixed_defaults[kind] == takeover.fixed else None
    return takeover if view.defaults[kind] == takeover.fixed or not view.node(kind, takeover.fixed) else None


def _users_choice(view: View, kind: Kind, memory: Memory) -> str:
    if takeover := _standing_takeover(view, kind, memory):
        return takeover.found
    own, fixed = view.node(kind, FOR_APPS[kind]), view.fixed_defaults.get(kind, "")
    if not (own and own.device.is_default) or fixed not in ("", own.device.name):
        return fixed
    if kind not in memory.last_defaults:  # to another process than the service, only its device can tell
        return own.replaces
    return "" if _outranks(view, kind) else memory.last_defaults[kind]


def _outranks(view: View, kind: Kind) -> bool:
    own = view.node(kind, FOR_APPS[kind])
    return own is not None and own.priority == OUTRANKING_PRIORITY
