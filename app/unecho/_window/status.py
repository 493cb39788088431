"""The state of the canceller in plain words."""

from dataclasses import dataclass, replace
from typing import Literal

from unecho._core.stats import Problem, Stats
from unecho._live.snapshot import Snapshot

Tone = Literal["faint", "accent", "good", "warning", "bad"]

# A new kind of message has to last this long before it is shown, so that the line does not flicker between words.
_SETTLE_S = 0.35
# Nobody can read a number that changes faster.
_FIGURE_HOLD_S = 0.5
_AUDIBLE_ERLE_DB = 3


@dataclass(frozen=True)
class Status:
    tone: Tone
    headline: str
    detail: str
    fleeting: bool = False
    """It comes and goes with the talk."""


STOPPED = Status("faint", "Stopped", "Press Start to remove echo.")
STARTING = Status("accent", "Starting", "The sound is being set up.")
FINISHED = Status("faint", "The recordings have ended", "Press Start to play them again.")
SWITCHING = Status("accent", "Changing over", "The new filter takes over as soon as it has learned the room.")
BYPASSED = Status("warning", "Bypassed: the echo is left in", "The microphone passes through untouched.")
DOUBLE_TALK = Status("good", "Both sides are talking", "The near voice goes through, and the echo is still removed.")
LEARNING = Status("accent", "Learning the room", "This takes a few seconds of sound from the loudspeaker.")
_PROBLEMS: dict[Problem, Status] = {
    "silent microphone": Status(
        "bad", "The microphone is silent: check its permission", "It may also be muted, or be the wrong one."
    ),
    "clipping": Status(
        "warning", "The microphone is clipping: turn it down", "A clipped echo cannot be cancelled completely."
    ),
    "no reference": Status(
        "accent",
        "Waiting for the other side to talk",
        "If they are, choose unecho's speaker in your call app.",
    ),
    "no echo found": Status(
        "accent", "No echo to remove", "The microphone does not hear this loudspeaker, as with headphones."
    ),
}


def _describe_stats(stats: Stats) -> Status:
    if stats.problem:
        return _PROBLEMS[stats.problem]
    if stats.double_talk:
        return DOUBLE_TALK
    if stats.erle_db < _AUDIBLE_ERLE_DB:
        return LEARNING
    detail = "The room is learned, and changes are followed." if stats.converged else "Still learning the room."
    return Status("good", f"Removing {stats.erle_db:.0f} dB of echo", detail)


def describe(snapshot: Snapshot) -> Status:
    if snapshot.state == "recovering":
        return Status("bad", "Waiting for the devices", sentence(snapshot.message))
    if snapshot.state != "running" and snapshot.message:
        return Status("bad", "Stopped by a fault", sentence(snapshot.message))
    if snapshot.state != "running":
        return FINISHED if snapshot.state == "finished" else STOPPED
    if snapshot.bypass:
        return BYPASSED
    return SWITCHING if snapshot.switching else replace(_describe_stats(snapshot.stats), fleeting=True)


def sentence(message: str) -> str:
    """Errors begin in lower case, to follow "unecho: " on a terminal."""
    return message if message.startswith("unecho") else message[:1].upper() + message[1:]


class SteadyStatus:
    """Follows a stream of statuses no faster than a person reads."""

    def __init__(self) -> None:
        self._shown: Status | None = None
        self._shown_at_s = self._agreed_at_s = 0.0

    def follow(self, status: Status, time_s: float) -> Status:
        shown = self._shown
        if shown and shown.fleeting and status.fleeting:
            if status.detail == shown.detail:
                self._agreed_at_s = time_s
            if time_s - self._shown_at_s < _FIGURE_HOLD_S or 0 < time_s - self._agreed_at_s < _SETTLE_S:
                return shown
        self._shown = status
        self._shown_at_s = self._agreed_at_s = time_s
        return status
