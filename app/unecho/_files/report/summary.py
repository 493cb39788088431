"""What came of a run."""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from unecho._core.stats import EchoState, Problem
from unecho._files.pair import Pair
from unecho._files.report.audit import Audit
from unecho._files.report.history import History
from unecho._files.report.residual_echo import NOT_JUDGED, Stretch, find_residual_echo, total_s

_OFTEN = 0.2  # of the run
_NOTABLE_ECHO_S, _NOTABLE_UNMATCHED_S = 2, 4  # less is named in the summary, but is not worth a warning
_NAMED_STRETCHES = 6
_PROBLEMS: dict[Problem, str] = {
    "clipping": "the microphone clips, which leaves echo behind. Record at a lower level.",
    "reference follows microphone": (
        "the reference holds the microphone's own sound, which is left in. Record it without sidetone or monitoring."
    ),
    "processed microphone": (
        "a noise gate or another canceller has already processed the microphone, which leaves echo behind. "
        "Record with that turned off."
    ),
}


@dataclass(frozen=True)
class Taken:
    """Where a signal came from. Tracks and channels are counted from 1."""

    file: str
    track: int
    channels: tuple[int, ...]


@dataclass(frozen=True)
class Summary:
    """The fields are those of `unecho process --json`. A figure that could not be measured is None."""

    output: str
    mic: Taken
    ref: Taken
    chosen: str
    duration_s: float
    mic_dbfs: float
    out_dbfs: float
    erle_db: float | None
    far_end_s: float
    linear_erle_db: float | None
    delay_ms: float | None
    drift_ppm: float | None
    double_talk_share: float | None
    echo_state: EchoState
    converged_share: float
    jumps: int
    echo_found: bool
    swapped: bool
    echo_left: list[Stretch]
    unmatched: list[Stretch]
    warnings: list[str]

    def rows(self) -> list[tuple[str, str]]:
        """For people, without the warnings."""
        rows = [("Wrote", self.output), ("Took", self.chosen), ("Length", f"{self.duration_s:.1f} s")]
        rows += [("Level", f"{self.mic_dbfs:.1f} dBFS in, {self.out_dbfs:.1f} dBFS out"), ("ERLE", self.erle)]
        rows += [("Echo state", f"{self.echo_state} at the end, and converged {self.converged_share:.0%} of the time")]
        if self.delay_ms is not None and self.drift_ppm is not None:
            jumps = f", and {self.jumps} jump{'s' * (self.jumps > 1)} followed" * bool(self.jumps)
            rows += [
                ("Linear ERLE", f"{self.linear_erle_db:.1f} dB once converged"),
                ("Delay", f"{round(self.delay_ms)} ms{jumps}"),
                ("Drift", f"{round(self.drift_ppm):+} ppm"),
                ("Double-talk", f"{self.double_talk_share:.0%} of the time"),
            ]
        rows += [("Echo left", _named(self.echo_left)), ("Unmatched", _named(self.unmatched))]
        return [(label, value) for label, value in rows if value]

    @property
    def erle(self) -> str:
        if self.erle_db is not None:
            return f"{self.erle_db:.1f} dB over {self.far_end_s:.1f} s in which the far end talks"
        if self.swapped:
            return "not measured, as the signals seem swapped"
        return f"not measured, as {'the far end never talks alone' if self.echo_found else 'no echo was found'}"


def summarise(pair: Pair, history: History, audit: Audit, output: str, output_warnings: list[str]) -> Summary:
    learned = [moment for moment in history.moments if moment.stats.converged and not pair.verdict.is_swapped]
    echo_found = bool(pair.match.runs or learned)
    is_judged = echo_found and not pair.verdict.is_swapped
    residual_echo = find_residual_echo(audit.findings, _missing(pair), history.duration_s) if is_judged else NOT_JUDGED
    warnings = [warning for warning in pair.warnings if not (learned and warning == pair.verdict.no_echo)]
    warnings += output_warnings + _run_warnings(pair, history, residual_echo.echo, residual_echo.unmatched)
    mic, ref = (Taken(str(each.source.path), each.source.track, each.channels) for each in (pair.mic, pair.ref))
    talking = [moment.stats.double_talk for moment in history.moments]
    return Summary(
        output,
        mic,
        ref,
        pair.chosen,
        history.duration_s,
        *history.levels_dbfs,
        erle_db=residual_echo.erle_db,
        far_end_s=residual_echo.far_end_s,
        linear_erle_db=median(moment.stats.linear_erle_db for moment in learned) if learned else None,
        delay_ms=median(moment.delay_ms for moment in learned) if learned else None,
        drift_ppm=learned[-1].stats.drift_ppm if learned else None,
        double_talk_share=sum(talking) / len(talking) if learned else None,
        echo_state=history.moments[-1].stats.echo_state if history.moments else "searching",
        converged_share=len(learned) / max(len(history.moments), 1),
        jumps=len(pair.pieces) - 1,
        echo_found=echo_found,
        swapped=pair.verdict.is_swapped,
        echo_left=residual_echo.echo,
        unmatched=residual_echo.unmatched,
        warnings=warnings,
    )


def _missing(pair: Pair) -> list[Stretch]:
    """Before the reference starts, between its pieces, and after it has ended."""
    ref_s = math.inf if pair.ref.source.frames is None else pair.ref.source.frames / pair.ref.sample_rate
    present = [(0.0, 0.0), *((start, min(end, ref_s + offset)) for start, end, offset in pair.pieces), (math.inf,) * 2]
    return [(earlier[1], later[0]) for earlier, later in pairwise(present) if earlier[1] < later[0]]


def _run_warnings(pair: Pair, history: History, echo: list[Stretch], unmatched: list[Stretch]) -> list[str]:
    problems = [moment.stats.problem for moment in history.moments]
    often = [problem for problem in _PROBLEMS if problems.count(problem) > _OFTEN * len(problems)]
    explained = "reference follows microphone" if pair.verdict.is_swapped else None
    warnings = [_PROBLEMS[problem] for problem in often if problem != explained]
    if total_s(echo) > _NOTABLE_ECHO_S:
        warnings.append(f"echo is left at {_named(echo)}. Listen there, and try a higher --strength or --tail-ms.")
    if total_s(unmatched) > _NOTABLE_UNMATCHED_S:
        advice = "A pipe is not lined up: name the files, or give --offset" if pair.has_pipe else "Listen there"
        warnings.append(
            f"the reference is missing or does not match at {_named(unmatched)}, so any echo is left. {advice}."
        )
    if problems.count("echo not cancelled") > _OFTEN * len(problems):
        warnings.append("the output often follows the reference. If the echo is late, raise --max-delay-ms.")
    return warnings


def _named(stretches: list[Stretch]) -> str:
    named = [f"{_clock(start_s)}-{_clock(end_s)}" for start_s, end_s in stretches[:_NAMED_STRETCHES]]
    return ", ".join(named) + f" and {len(stretches) - len(named)} more" * (len(stretches) > len(named))


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
