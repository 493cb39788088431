"""One mute for the user, held by every microphone on which a call could end up.

The virtual microphone and the real one in use are muted and unmuted together, whichever of them the user changes. If
unecho ends, the server moves the call to a microphone of its own choice, and a killed process cannot act first. So for
as long as a call is muted, these fallbacks are muted too.
"""

from dataclasses import replace
from typing import NamedTuple

from unecho._live.hosts.device import Device
from unecho._live.hosts.view import Node, View
from unecho._live.hosts.virtual import MICROPHONE
from unecho._live.plan.world import MuteMemory, World


class Situation(NamedTuple):
    microphone: Node | None
    """The one in use."""
    microphones: list[Node]
    """All real ones, the system's choice first."""
    landings: set[str]
    """Those that apps were moved to when the virtual microphone went."""
    has_callers: bool
    offered: bool
    wants_default: bool


class MutePlan(NamedTuple):
    changes: dict[Device, bool]
    memory: MuteMemory


def plan_mute(world: World, memory: MuteMemory, now: Situation) -> MutePlan:
    view = world.view
    origin = memory.origin if memory.muted else _origin_of_mute(world, memory, now)
    muted = not _has_unmuted(view, memory, now) if memory.muted else bool(origin)
    changes, memory = _mute(view, replace(memory, origin=origin), now) if muted else _unmute(view, memory, now)
    # An unmuting counts as done, so that a mute right after it is seen as the user's.
    inputs = (node for node in view.nodes if node.device.kind == "input")
    seen = {view.identity(node.device): node.level.muted and changes.get(node.device, True) for node in inputs}
    in_use = now.microphone.device.name if now.microphone else memory.microphone
    return MutePlan(changes, replace(memory, microphone=in_use, seen=seen))


def _origin_of_mute(world: World, memory: MuteMemory, now: Situation) -> str:
    """The microphone by which the user has just muted, or ""."""
    view = world.view
    muted = {
        node.device.name: memory.seen.get(view.identity(node.device))
        for node in view.nodes
        if node.device.kind == "input" and node.level.muted
        if node.device.name not in (*memory.holders, *memory.fallbacks)
    }
    if now.microphone and now.microphone.device.name in muted:
        return now.microphone.device.name
    # A server may give a virtual microphone that has just been made the mute of an earlier one.
    if MICROPHONE in muted and (muted[MICROPHONE] is False or not world.has_made_devices):
        return MICROPHONE
    # Apps that are about to be brought over from a muted microphone. A landing that was muted before does not count.
    default = view.node("input", view.defaults["input"])
    followed = default if now.wants_default and default in now.microphones else None
    if followed and followed.device.name in muted.keys() - now.landings and _is_recorded(view, followed):
        return followed.device.name
    return next((name for name in sorted(now.landings) if name in muted and not muted[name]), "")


def _has_unmuted(view: View, memory: MuteMemory, now: Situation) -> bool:
    others = (view.node("input", name) for name in (memory.microphone, memory.origin, *now.landings))
    nodes = [*_linked(view, now), *filter(None, others)]
    return any(memory.seen.get(view.identity(node.device)) and not node.level.muted for node in nodes)


def _mute(view: View, memory: MuteMemory, now: Situation) -> MutePlan:
    changes = {node.device: True for node in _linked(view, now) if not node.level.muted}
    holders, fallbacks = set(memory.holders), set(memory.fallbacks)
    # A microphone that came muted is the user's own doing, and stays so if another is in use at the unmuting.
    origin = view.device("input", memory.origin)
    if origin and origin.name != MICROPHONE and memory.seen.get(view.identity(origin)) is False:
        holders.add(origin.name)
    if now.microphone and (now.microphone.device in changes or now.microphone.device.name in fallbacks):
        holders.add(now.microphone.device.name)
    needed = _fallbacks(view, now)
    for node in now.microphones:
        name, is_recorded = node.device.name, _is_recorded(view, node)
        # While the call is on ours, the user may unmute a fallback for another app.
        is_users_wish = name in fallbacks and is_recorded and now.offered and name not in now.landings
        if node in needed and not (node.level.muted or is_users_wish):
            changes[node.device] = True
            fallbacks.add(name)
        elif node not in needed and name in fallbacks - holders and not is_recorded:
            changes[node.device] = False
            fallbacks.remove(name)
    return MutePlan(
        changes, replace(memory, muted=True, holders=sorted(holders), fallbacks=sorted(fallbacks - holders))
    )


def _unmute(view: View, memory: MuteMemory, now: Situation) -> MutePlan:
    """A microphone that is away is unmuted when it returns."""
    present = {name: device for name in (*memory.holders, *memory.fallbacks) if (device := view.device("input", name))}
    devices = [*present.values(), *(node.device for node in _linked(view, now) if node.level.muted)]
    holders, fallbacks = (
        [name for name in names if name not in present] for names in (memory.holders, memory.fallbacks)
    )
    return MutePlan(dict.fromkeys(devices, False), MuteMemory(False, memory.microphone, "", {}, holders, fallbacks))


def _linked(view: View, now: Situation) -> list[Node]:
    return [node for node in (view.node("input", MICROPHONE), now.microphone) if node]


def _fallbacks(view: View, now: Situation) -> list[Node]:
    own = view.node("input", MICROPHONE)
    others = [node for node in now.microphones if node != now.microphone]
    certain = {*now.landings, view.defaults["input"], *(node.device.name for node in now.microphones[:1])}
    if not (now.offered or own):  # the call has landed, or is about to
        return [node for node in others if node.device.name in certain and (now.has_callers or node.level.muted)]
    is_default = now.wants_default or (own is not None and own.device.is_default)
    if not (now.has_callers or is_default):
        return []
    # One that another app is using is spared, unless the server would choose it.
    top_priority = max((node.priority for node in now.microphones if node.is_plugged), default=0)
    likely = {node.device.name for node in others if is_default and node.priority >= top_priority}
    return [node for node in others if node.device.name in certain | likely or not _is_recorded(view, node)]


def _is_recorded(view: View, node: Node) -> bool:
    return any(each.is_app for each in view.streams_on("input", node.device.name))
