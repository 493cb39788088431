"""The state of the canceller in plain words."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Literal

from unecho._core.errors import sentence
from unecho._core.stats import Problem, Stats
from unecho._live.snapshot import Snapshot

Tone = Literal["faint", "accent", "good", "warning", "bad"]

# A new kind of message has to last this long before it is shown, so that the line does not flicker between words.
_SETTLE_S = 0.35
# Nobody can read a number that changes faster.
_FIGURE_HOLD_S = 0.5
_AUDIBLE_ERLE_DB = 3
_FULL_LOAD = 0.9
_AUDIBLE_LOSSES, _LOSS_WINDOW_S = 5, 3


@dataclass(frozen=True)
class Status:
    tone: Tone
    headline: str
    detail: str
    transient: bool = False
    """It comes and goes with the talk."""


STOPPED = Status("faint", "Stopped", "Press Start to remove echo.")
NO_SERVICE = Status("faint", "Not running", "Press Start to remove echo.")
STARTING = Status("accent", "Starting", "The sound is being set up.")
FINISHED = Status("faint", "The recordings have ended", "Press Start to play them again.")
SWITCHING = Status("accent", "Changing over", "The new filter takes over as soon as it has learned the room.")
BYPASSED = Status("warning", "The echo is left in", "unecho passes the microphone through untouched.")
MUTED = Status("bad", "The microphone is muted", "Nobody hears you. Unmute it in the system's sound settings.")
BREAKING_UP = Status("warning", "The sound is breaking up", "The computer is too busy to deliver it in time.")
NO_APP = Status("accent", "No app is using unecho", "In your call app, choose “Echo-cancelled microphone”.")
NO_WAY_OUT = Status("accent", "No app can use unecho", "Under Advanced, offer it to apps or choose a cable.")
DOUBLE_TALK = Status("good", "Both sides are talking", "The near voice goes through, and the echo is still removed.")
LEARNING = Status("accent", "Learning the room", "This takes a few seconds of sound from the loudspeaker.")
_PROBLEMS: dict[Problem, Status] = {
    "silent microphone": Status(
        "bad", "The microphone is silent", "Check its switch and its permission, or choose another."
    ),
    "clipping": Status("warning", "The microphone is clipping", "Turn it down: a clipped echo cannot be cancelled."),
    "no reference": Status(
        "accent", "The loudspeaker is quiet", "There is no echo to remove until it plays something."
    ),
    "no echo found": Status(
        "accent", "No echo to remove", "The microphone does not hear this loudspeaker, as with headphones."
    ),
    "reference follows microphone": Status(
        "warning", "You hear your own voice", "That is no echo. Turn off sidetone or monitoring to end it."
    ),
    "processed microphone": Status(
        "warning", "The microphone is filtered", "Turn off the noise gate or echo canceller ahead of unecho."
    ),
}
# Where unecho hears only what it plays itself.
_NO_FAR_END = replace(
    _PROBLEMS["no reference"], detail="If it is not, choose unecho's speaker or cable in your call app."
)


def _describe_stats(stats: Stats) -> Status:
    if stats.problem:
        return _PROBLEMS[stats.problem]
    if stats.double_talk:
        return DOUBLE_TALK
    if stats.erle_db < _AUDIBLE_ERLE_DB:
        return LEARNING
    detail = "The room is learned, and changes are followed." if stats.converged else "Still learning the room."
    return Status("good", f"Removing {stats.erle_db:.0f} dB of echo", detail)


def describe(snapshot: Snapshot, *, has_users: bool = True, breaks_up: bool = False) -> Status:
    """It is good only while nothing at all is wrong."""
    if snapshot.state == "recovering":
        return Status("bad", "Waiting for the devices", sentence(snapshot.message))
    if snapshot.state != "running" and snapshot.message:
        return Status("bad", "Stopped by a fault", sentence(snapshot.message))
    if snapshot.state != "running":
        return FINISHED if snapshot.state == "finished" else STOPPED
    if snapshot.muted:
        return MUTED
    if snapshot.bypass:
        return BYPASSED
    if snapshot.uncancelled:
        return Status("warning", "The echo is not removed", sentence(snapshot.uncancelled))
    if snapshot.overloaded:
        return Status("warning", "The algorithm is too slow", "“Automatic” runs in its place.")
    if breaks_up or snapshot.cpu_load > _FULL_LOAD:
        return BREAKING_UP
    heard = _describe_stats(snapshot.stats)
    if snapshot.stats.problem == "no reference" and snapshot.host == "sounddevice":
        heard = _NO_FAR_END
    if not has_users and heard.tone in ("good", "accent"):
        return NO_APP if snapshot.offered else NO_WAY_OUT
    if snapshot.switching:
        return SWITCHING
    return replace(heard, tone="warning" if snapshot.message and heard.tone == "good" else heard.tone, transient=True)


class LossWatch:
    """Tells a spell of lost blocks from a single one, which nobody hears."""

    def __init__(self) -> None:
        self._counts: deque[tuple[float, int]] = deque()

    def breaks_up(self, lost_blocks: int, time_s: float) -> bool:
        self._counts.append((time_s, lost_blocks))
        while time_s - self._counts[0][0] > _LOSS_WINDOW_S:
            self._counts.popleft()
        return lost_blocks - self._counts[0][1] >= _AUDIBLE_LOSSES


class SteadyStatus:
    """Follows a stream of statuses no faster than a person reads."""

    def __init__(self) -> None:
        self._shown: Status | None = None
        self._shown_at_s = self._agreed_at_s = 0.0

    def follow(self, status: Status, time_s: float) -> Status:
        shown = self._shown
        if shown and shown.transient and status.transient:
            if status.detail == shown.detail:
                self._agreed_at_s = time_s
            if time_s - self._shown_at_s < _FIGURE_HOLD_S or 0 < time_s - self._agreed_at_s < _SETTLE_S:
                return shown
        self._shown = status
        self._shown_at_s = self._agreed_at_s = time_s
        return status
