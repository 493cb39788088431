"""The state of the canceller in plain words. Whatever is wrong comes with its remedy."""

import sys
from dataclasses import dataclass, replace
from enum import Enum

from unecho._core.errors import sentence, sentences
from unecho._core.stats import EchoState, Problem
from unecho._live.plan.plan import on_raw_microphone
from unecho._live.snapshot import Snapshot
from unecho._window.theme import Tone

_AUDIBLE_ERLE_DB = 3
_FULL_LOAD = 0.9


class Remedy(Enum):
    """Each with the text of its button."""

    START = "Start"
    RETRY = "Try again"
    SIMULATE = "Try a simulated room"
    MOVE_APPS = "Move it to unecho"
    UNMUTE = "Unmute"
    TURN_DOWN = "Turn it down"
    CHOOSE_MICROPHONE = "Choose another"
    USE_DEFAULTS = "Use the default"
    USE_AUTO = "Keep Automatic"
    OFFER = "Offer it to apps"
    CHOOSE_CABLES = "Choose cables"
    TROUBLESHOOT = "Help"
    REPORT = "Report echo…"


@dataclass(frozen=True)
class Status:
    tone: Tone
    headline: str
    detail: str
    remedy: Remedy | None = None
    transient: bool = False
    """It comes and goes with the talk."""


@dataclass(frozen=True)
class Context:
    """What a snapshot does not tell. The defaults are those of a simulation."""

    has_users: bool = True
    is_default: bool = False
    on_server: bool = False
    has_microphone: bool = True
    has_missing_device: bool = False
    """One that the settings name."""


_GET_CABLES = {
    "darwin": "Install two virtual cables: BlackHole 2ch and BlackHole 16ch.",
    "linux": "Make two virtual cables: sudo modprobe snd-aloop enable=1,1",
}.get(sys.platform, "Install two virtual cables, such as VB-CABLE A and B.")
_CABLE_STEPS = (
    f"1. {_GET_CABLES}\n"
    "2. Choose them in unecho, as the way in and the way out.\n"
    "3. Let your call app play to the first, and record from the second."
)

STOPPED = Status("faint", "Stopped", "Press Start to remove echo.")
NO_SERVICE = Status("faint", "Not running", "No echo is removed until unecho is started.", Remedy.START)
STARTING = Status("accent", "Starting", "The sound is being set up.")
FINISHED = Status("faint", "The recordings have ended", "Press Start to play them again.")
SWITCHING = Status("accent", "Changing over", "The new filter takes over as soon as it has learned the room.")
BYPASSED = Status("warning", "The echo is left in", "unecho passes the microphone through untouched.")
MUTED = Status("bad", "The microphone is muted", "Nobody hears you.", Remedy.UNMUTE)
NO_MICROPHONE = Status("warning", "No microphone", "Plug one in, and unecho starts by itself.", Remedy.SIMULATE)
OVERLOADED = Status("warning", "The algorithm is too slow", "“Automatic” runs in its place.", Remedy.USE_AUTO)
BREAKING_UP = Status(
    "warning", "The sound is breaking up", "The computer is too busy. Close other programs.", Remedy.TROUBLESHOOT
)
NO_APP = Status(
    "accent", "No app is using unecho", "Switch on “Always on”, or choose “Echo-cancelled microphone” in your call app."
)
READY = Status("accent", "Ready for your call", "Start it in any app, and leave the app on the default microphone.")
NOT_OFFERED = Status("warning", "No app can use unecho", "Its microphone is not offered to apps.", Remedy.OFFER)
NO_CABLE = Status("warning", "No app can use unecho", _CABLE_STEPS, Remedy.CHOOSE_CABLES)
DOUBLE_TALK = Status("good", "Both sides are talking", "Your voice goes through, and the echo is still removed.")
SEARCHING = Status("accent", "Looking for the echo", "This takes a moment of sound from the loudspeaker.")
LOST = Status("accent", "The echo has changed", "It has moved or gone, and unecho is looking for it again.")
LEARNING = Status("accent", "Learning the room", "This takes a few seconds of sound from the loudspeaker.")
PROBLEMS: dict[Problem, Status] = {
    "silent microphone": Status(
        "bad", "The microphone is silent", "Check its switch and its permission.", Remedy.CHOOSE_MICROPHONE
    ),
    "clipping": Status(
        "warning", "The microphone is clipping", "It is too loud, and a clipped echo stays in.", Remedy.TURN_DOWN
    ),
    "no reference": Status(
        "accent", "The loudspeaker is quiet", "There is no echo to remove until it plays something."
    ),
    "no echo found": Status(
        "accent", "No echo to remove", "The microphone does not hear this loudspeaker, as with headphones."
    ),
    "reference follows microphone": Status(
        "warning", "You hear your own voice", "Turn off sidetone or monitoring to end it.", Remedy.TROUBLESHOOT
    ),
    "processed microphone": Status(
        "warning",
        "The microphone is filtered",
        "Turn off the noise gate or echo canceller ahead of unecho.",
        Remedy.TROUBLESHOOT,
    ),
    "echo not cancelled": Status(
        "warning", "The echo gets through", "The other side may hear its own voice.", Remedy.REPORT
    ),
}
_WITHOUT_PATH: dict[EchoState, Status] = {"searching": SEARCHING, "lost": LOST, "absent": PROBLEMS["no echo found"]}
# Where unecho hears only what it plays itself.
_NO_FAR_END = replace(
    PROBLEMS["no reference"], detail="If it is not, choose unecho's speaker or cable in your call app."
)
_CLIPPING_OFF_SERVER = replace(PROBLEMS["clipping"], detail="Turn it down: a clipped echo stays in.", remedy=None)


def describe(snapshot: Snapshot, context: Context, *, breaks_up: bool = False) -> Status:
    """It is good only while nothing at all is wrong."""
    if snapshot.state != "running":
        return _describe_halt(snapshot, context)
    if fault := _describe_fault(snapshot, context, breaks_up=breaks_up):
        return fault
    status = replace(_describe_sound(snapshot, context), transient=True)
    if status.tone not in ("good", "accent"):
        return status
    if not context.has_users:
        status = _describe_no_call(snapshot, context)
    elif snapshot.switching:
        status = SWITCHING
    if snapshot.message and status.tone != "warning":
        remedy = Remedy.USE_DEFAULTS if context.has_missing_device else Remedy.TROUBLESHOOT
        return Status("warning", status.headline, sentence(snapshot.message), remedy, status.transient)
    return status


def _describe_halt(snapshot: Snapshot, context: Context) -> Status:
    if snapshot.state == "recovering":
        has_lost_server = snapshot.host in ("pipewire", "pulseaudio") and not context.on_server
        if not (context.has_microphone or has_lost_server):
            return NO_MICROPHONE
        remedy = Remedy.USE_DEFAULTS if context.has_missing_device and not has_lost_server else Remedy.TROUBLESHOOT
        return Status("bad", "Waiting for the devices", sentence(snapshot.message), remedy)
    if snapshot.message:
        return Status("bad", "Stopped by a fault", sentence(snapshot.message), Remedy.RETRY)
    return FINISHED if snapshot.state == "finished" else STOPPED


def _describe_fault(snapshot: Snapshot, context: Context, *, breaks_up: bool) -> Status | None:
    if snapshot.muted:
        return MUTED
    if snapshot.bypass:
        return replace(BYPASSED, remedy=Remedy.START if snapshot.host else None)  # a simulation has its switch in view
    can_move = context.on_server and snapshot.offered and bool(snapshot.raw_apps)
    if snapshot.uncancelled or (can_move and not context.has_users):
        cause = snapshot.uncancelled or sentences(map(on_raw_microphone, snapshot.raw_apps))
        remedy = Remedy.MOVE_APPS if can_move else Remedy.TROUBLESHOOT
        return Status("warning", "The echo is not removed", sentence(cause), remedy)
    if snapshot.overloaded:
        return OVERLOADED
    return BREAKING_UP if breaks_up or snapshot.cpu_load > _FULL_LOAD else None


def _describe_no_call(snapshot: Snapshot, context: Context) -> Status:
    if snapshot.cable:
        return replace(NO_APP, detail=f"In your call app, choose the microphone “{snapshot.cable}”.")
    if snapshot.offered:
        return READY if context.is_default else NO_APP
    return NOT_OFFERED if context.on_server else NO_CABLE


def _describe_sound(snapshot: Snapshot, context: Context) -> Status:
    stats = snapshot.stats
    if stats.problem == "no reference" and snapshot.host == "sounddevice":
        return _NO_FAR_END
    if stats.problem == "clipping" and not context.on_server:
        return _CLIPPING_OFF_SERVER
    if stats.problem:
        return PROBLEMS[stats.problem]
    if status := _WITHOUT_PATH.get(stats.echo_state):
        return status
    if stats.double_talk:
        return DOUBLE_TALK
    if stats.erle_db < _AUDIBLE_ERLE_DB:
        return LEARNING
    detail = "The room is learned, and changes are followed." if stats.converged else "Still learning the room."
    if snapshot.apps and stats.converged:
        detail = f"Your voice reaches {' and '.join(snapshot.apps)} without it."
    elif snapshot.cable and stats.converged:
        detail = f"Your voice reaches “{snapshot.cable}” without it."
    return Status("good", f"Removing {stats.erle_db:.0f} dB of echo", detail)
