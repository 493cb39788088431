"""Puts a finished run into words."""

from statistics import median

from unecho._core.stats import Problem
from unecho._files.history import History

_ADVICE: dict[Problem, str] = {
    "no reference": "the reference is silent, so there was nothing to remove. Check that it holds what was played.",
    "silent microphone": "the microphone is silent. Check the file and its channels.",
    "clipping": "the microphone clips, which leaves echo behind. Record at a lower level.",
    "no echo found": "no echo was found. If there is one, check the order MIC REF, or set --offset.",
}
_MOSTLY = 0.5  # of the run
_OFTEN = 0.2


def summary_rows(history: History, elapsed_s: float) -> list[tuple[str, str]]:
    mic_dbfs, out_dbfs = history.levels_dbfs
    rows = [
        ("Length", f"{history.duration_s:.1f} s, processed in {elapsed_s:.1f} s"),
        ("Level", f"{mic_dbfs:.1f} dBFS in, {out_dbfs:.1f} dBFS out"),
    ]
    if learned := [moment for moment in history.moments if moment.stats.converged]:
        total_db = median(moment.stats.erle_db for moment in learned)
        linear_db = median(moment.stats.linear_erle_db for moment in learned)
        double_talk = sum(moment.stats.double_talk for moment in history.moments) / len(history.moments)
        rows += [
            ("ERLE", f"{total_db:.1f} dB, of which {linear_db:.1f} dB by the linear filter"),
            ("Delay", f"{round(median(moment.delay_ms for moment in learned))} ms"),
            ("Drift", f"{round(learned[-1].stats.drift_ppm):+} ppm"),
            ("Double-talk", f"{double_talk:.0%} of the time"),
        ]
    else:
        rows.append(("ERLE", "not measured, as the filter never converged"))
    return rows


def problem_warnings(history: History) -> list[str]:
    """Clipping matters wherever it is frequent; the rest only where it kept the canceller from ever converging."""
    problems = [moment.stats.problem for moment in history.moments]
    found: list[Problem] = ["clipping"] if problems.count("clipping") > _OFTEN * len(problems) else []
    if not found and not any(moment.stats.converged for moment in history.moments):
        found = [problem for problem in _ADVICE if problems.count(problem) > _MOSTLY * len(problems)]
    return [_ADVICE[problem] for problem in found]
