"""The one function that says what should be true. After any order of events, and the first before the others:

1. A muted user is not heard.
2. An unmuted user is heard, if any microphone exists. Uncancelled is better than silent.
3. What apps play is heard, if any loudspeaker exists.
4. The status has no complaint only if the call's echo is really being removed.
"""

from dataclasses import dataclass, field, replace

from unecho._live.hosts.device import KINDS, Device, Kind
from unecho._live.hosts.view import AppStream, View
from unecho._live.hosts.virtual import FOR_APPS, MICROPHONE, SPEAKER
from unecho._live.plan.apps import Apps
from unecho._live.plan.cable import NO_CABLE, recording_end
from unecho._live.plan.choice import Choice, choose
from unecho._live.plan.defaults import plan_default, real_devices
from unecho._live.plan.mute import Situation, plan_mute
from unecho._live.plan.reference import Reference, follow_call
from unecho._live.plan.world import Memory, World
from unecho._live.settings import Settings

_MONITOR_UNHEARD = f"on the host sounddevice, only what plays to {SPEAKER} or a cable is cancelled."


@dataclass(frozen=True)
class Orders:
    """What has to change on the sound server. The plan's memory takes them as carried out."""

    mutes: dict[Device, bool] = field(default_factory=dict)
    defaults: dict[Kind, str] = field(default_factory=dict)
    """The names to fix; "" for the automatic choice."""
    moves: dict[AppStream, Device] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.mutes or self.defaults or self.moves)


@dataclass(frozen=True)
class Plan:
    choice: Choice = field(default_factory=Choice)
    reference: Device | None = None
    """The loudspeaker whose sound is removed."""
    memory: Memory = field(default_factory=Memory)
    muted: bool = False
    offered: bool = False
    """The virtual devices exist, or a cable that is fed on demand."""
    cable: Device | None = None
    """The end of a cable from which apps get the cleaned signal."""
    cable_apps: tuple[str, ...] = ()
    """Those that are seen to record from it."""
    as_default: tuple[Kind, ...] = ()
    orders: Orders = field(default_factory=Orders)
    raw_apps: tuple[str, ...] = ()
    """Those that record from a real microphone."""
    uncancelled: tuple[str, ...] = ()
    """Why a call goes without cancelling, if one does."""

    @property
    def complaints(self) -> list[str]:
        return list(dict.fromkeys([*self.uncancelled, *(fault.message for fault in self.choice.faults.values())]))


def make_plan(settings: Settings, world: World, memory: Memory) -> Plan:
    view, choice = world.view, choose(world, settings, memory)
    microphone = view.node("input", choice.microphone.name) if choice.microphone else None
    if world.is_service and world.uses_cable:
        return _plan_with_cable(settings, world, memory, choice)
    if not (world.is_service and view.server_id):
        memory = replace(memory, last_defaults=_last_defaults(view, memory))
        return Plan(choice, choice.loudspeaker, memory, muted=bool(microphone and microphone.level.muted))

    apps = Apps(view, memory, choice.loudspeaker)
    # Where there are microphones and unecho can open none, its own has to go, so that the apps get a real one.
    offered = settings.virtual_devices and bool(microphone or not apps.microphones)
    # The default loudspeaker stays a real one where the host allows: only then does a Bluetooth headset change profile.
    as_default = (KINDS[:1] if world.hears_monitor else KINDS) if offered and settings.set_default else ()

    has_callers = bool(apps.on_microphone or apps.landings)
    on_server = microphone if microphone and microphone.device.on_server else None
    situation = Situation(on_server, apps.microphones, apps.landings, has_callers, offered, bool(as_default))
    mute = plan_mute(world, memory.mute, situation)

    defaults = {
        kind: plan_default(
            view, kind, memory, wanted=kind in as_default, offered=offered, is_ours=apps.is_default_ours(kind)
        )
        for kind in KINDS
    }
    fixes = {kind: each.fix for kind, each in defaults.items() if each.fix is not None}
    # The server takes apps along to a new default, but those on the microphone are in a call, and stay.
    staying = apps.on_microphone if fixes.get("input", MICROPHONE) != MICROPHONE else []
    # A move from a muted microphone to a live one would make a muted user heard.
    movable = (stream for stream, node in apps.raw_streams.items() if mute.memory.muted or not node.level.muted)
    asked = [stream for stream in movable if stream.app in world.apps_to_move]
    moved = [*apps.strays, *staying, *asked] if offered else []
    moves = {stream: own for stream in moved if (own := view.device(stream.kind, FOR_APPS[stream.kind]))}

    reference = Reference(choice.loudspeaker)
    if apps.callers or choice.cleaned:
        reference = follow_call(world, choice, apps.callers, memory.reference)
    followed = reference.loudspeaker if reference.loudspeaker != choice.loudspeaker else None

    next_memory = Memory(
        mute=mute.memory,
        takeovers={kind: each.takeover for kind, each in defaults.items() if each.takeover},
        last_defaults=_last_defaults(view, memory),
        own_devices=memory.own_devices | apps.own_devices,
        own_streams=memory.own_streams | apps.own_streams(),
        reference=followed.name if followed else "",
    )
    return Plan(
        choice=choice,
        reference=reference.loudspeaker,
        memory=next_memory,
        muted=mute.memory.muted,
        offered=offered,
        as_default=as_default,
        orders=Orders(mute.changes, fixes, moves),
        raw_apps=apps.on_raw_microphones,
        uncancelled=tuple(_why_uncancelled(settings, world, choice, apps, reference)),
    )


def on_raw_microphone(app: str) -> str:
    return f'"{app}" records from the raw microphone, with the echo.'


def _plan_with_cable(settings: Settings, world: World, memory: Memory, choice: Choice) -> Plan:
    """No default is changed and no app moved. A call stays on its cable whatever happens, so no fallback is muted."""
    view, cable = world.view, recording_end(world.view, choice.cleaned)
    microphone, cable_node = (view.node("input", each.name) if each else None for each in (choice.microphone, cable))
    apps = Apps(view, memory, choice.loudspeaker, choice.cleaned)
    mute = plan_mute(world, memory.mute, Situation(microphone, [], set(), False, False, False))
    reference = Reference(choice.loudspeaker)
    if apps.callers:
        reference = follow_call(world, choice, apps.callers, memory.reference)
    followed = reference.loudspeaker if reference.loudspeaker != choice.loudspeaker else None
    causes = _why_cable_fails(settings, view, choice, apps) + _why_uncancelled(settings, world, choice, apps, reference)
    return Plan(
        choice=choice,
        reference=reference.loudspeaker,
        memory=Memory(
            mute.memory, last_defaults=_last_defaults(view, memory), reference=followed.name if followed else ""
        ),
        muted=mute.memory.muted or bool(cable_node and cable_node.level.muted),
        offered=choice.is_cleaned_on_demand,
        cable=cable,
        cable_apps=tuple(sorted({stream.app for stream in apps.callers})),
        orders=Orders(mute.changes),
        raw_apps=apps.on_raw_microphones,
        uncancelled=tuple(causes),
    )


def _why_cable_fails(settings: Settings, view: View, choice: Choice, apps: Apps) -> list[str]:
    """A cable's installer may make it the default loudspeaker."""
    if settings.virtual_devices and not choice.cleaned and "cleaned_output" not in choice.faults:
        return [NO_CABLE]
    cable = recording_end(view, choice.cleaned)
    inlets = {each.name for each in view.devices("output") if cable and recording_end(view, each) == cable}
    if (default := view.defaults["output"]) in inlets:
        return [
            f'"{default}" is the default loudspeaker, so what apps play goes into the call and you hear nothing. '
            "Choose a real one in Windows' sound settings."
        ]
    callers = {stream.app for stream in apps.callers}
    return [
        f'"{stream.app}" plays to "{stream.device}", and so hears itself. Choose a real loudspeaker in it.'
        for stream in view.app_streams("output")
        if stream.device in inlets and stream.app in callers
    ]


def _last_defaults(view: View, memory: Memory) -> dict[Kind, str]:
    return memory.last_defaults | {
        kind: real[0].device.name for kind in KINDS if (real := real_devices(view, kind, memory))
    }


def _why_uncancelled(settings: Settings, world: World, choice: Choice, apps: Apps, reference: Reference) -> list[str]:
    causes: list[str] = []
    if apps.callers or apps.landings:
        devices = {"input": choice.microphone, "output": reference.loudspeaker}
        causes += [choice.faults[setting].message for setting, device in devices.items() if device is None]
    if settings.virtual_devices and (settings.set_default or apps.is_default_ours("input")):
        causes += map(on_raw_microphone, apps.on_raw_microphones)
    for stream in reference.unheard:
        device = world.view.device("output", stream.device)
        assert device
        causes.append(f'"{stream.app}" plays to "{device.description}", whose echo is not removed.')
    if not world.hears_monitor and (reference.unheard or choice.far_end_is_monitor):
        causes.append(_MONITOR_UNHEARD)
    return list(dict.fromkeys(causes))
