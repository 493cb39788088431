"""What a canceller reports about itself."""

from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

from unecho._native import lib

Problem: TypeAlias = Literal[
    "no reference",
    "silent microphone",
    "clipping",
    "no echo found",
    "reference follows microphone",
    "processed microphone",
    "echo not cancelled",
]
EchoState: TypeAlias = Literal["searching", "converging", "converged", "lost", "absent"]

_PROBLEMS: dict[int, Problem] = {
    lib.UE_PROBLEM_NO_REFERENCE: "no reference",
    lib.UE_PROBLEM_SILENT_MICROPHONE: "silent microphone",
    lib.UE_PROBLEM_CLIPPING: "clipping",
    lib.UE_PROBLEM_NO_ECHO: "no echo found",
    lib.UE_PROBLEM_REFERENCE_FOLLOWS: "reference follows microphone",
    lib.UE_PROBLEM_PROCESSED_MICROPHONE: "processed microphone",
    lib.UE_PROBLEM_NOT_CANCELLED: "echo not cancelled",
}
# In the order of UeEchoPhase.
_ECHO_STATES: tuple[EchoState, ...] = get_args(EchoState)


@dataclass(frozen=True)
class Stats:
    """The state of a canceller over the last moments."""

    erle_db: float
    """Microphone over output, while only the far end talks."""
    linear_erle_db: float
    """The same before the suppressor."""
    sparseness: float
    """ξ of the learned echo path, from 0 (dispersive) to 1 (a single tap)."""
    delay_ms: float
    """From the reference to the strongest part of its echo; 0 until an echo is found."""
    drift_ppm: float
    """Positive where the delay grows."""
    double_talk: bool
    converged: bool
    mic_dbfs: float
    ref_dbfs: float
    out_dbfs: float
    problem: Problem | None
    """Why cancelling cannot work at the moment, if so."""
    near_speech: float = 0.0
    """From 0 to 1: how sure it is that the near end speaks now."""
    echo_state: EchoState = "searching"
    """What the echo is doing. `converged` says whether this is "converged"."""

    @classmethod
    def _from_native(cls, stats: Any, sparseness: float) -> Self:
        values = {
            "erle_db": stats.erle_db,
            "linear_erle_db": stats.linear_erle_db,
            "sparseness": sparseness,
            "delay_ms": stats.delay_ms,
            "drift_ppm": stats.drift_ppm,
            "double_talk": stats.double_talk,
            "converged": stats.converged,
            "mic_dbfs": stats.mic_dbfs,
            "ref_dbfs": stats.ref_dbfs,
            "out_dbfs": stats.out_dbfs,
            "near_speech": stats.near_speech,
            "problem": _PROBLEMS.get(stats.problem),
            "echo_state": _ECHO_STATES[stats.phase],
        }
        made = object.__new__(cls)  # a frozen dataclass's __init__ would take longer than all the rest of stats()
        object.__setattr__(made, "__dict__", values)
        return made
