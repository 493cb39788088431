"""Abdullah and Tamboli, "Echo cancellation using an affine combination of two LMS adaptive filters", section III."""

from collections.abc import Sequence

import numpy as np

from unecho._core.adaptive_filter import AdaptiveFilter
from unecho._papers.findings import Array, Claim, Finding, Panel, listed, verdict
from unecho._papers.trials import RATE, Curves, Trial, decibels, misalignment, unit, white_trials

# The paper's dispersive path and duration. It names no steps or noise for these figures.
TAPS = 256
DURATION_S = 7
SNR_DB = 30
FAST_MU, SLOW_MU = 1 / (TAPS + 2), 0.1 / (TAPS + 2)  # the first is the fastest for white noise of power 1
STEP_FRAMES = 400
RULES = {
    "Gradient rule": ("affine-gradient", {"mu_lambda": 0.005 * 10 ** (SNR_DB / 10)}),  # scaled by the noise's power
    "Error-power rule": ("affine-power", {"kappa": 1.07, "window": 500}),
}


def combination() -> Finding:
    trials = white_trials([unit(np.random.default_rng(0).standard_normal(TAPS))], DURATION_S, SNR_DB, runs=6)
    deviations, mixings = _optimal(trials)
    for label in RULES:
        deviations[label], mixings[label] = np.mean([_combined(label, trial) for trial in trials], axis=0)
    curves = Curves({label: decibels(values) for label, values in deviations.items()}, STEP_FRAMES / RATE)
    return Finding(
        "Abdullah and Tamboli: the affine combination",
        [curves.panel("Both filters and their mixes"), Panel("The mix", "Time (s)", "λ", curves.time_s, mixings)],
        [_never_worse(curves), _close_to_optimal(curves), _ends_negative(mixings)],
    )


def _never_worse(curves: Curves) -> Claim:
    levels = curves.levels_db
    gain_db = np.minimum(levels["Fast LMS"], levels["Slow LMS"]) - levels["Optimal λ"]
    measured = f"{gain_db.min():.1f} to {gain_db.max():.1f} dB better"
    return Claim("The optimal mix", "never worse than either filter", measured, verdict(gain_db.min() >= 0))


def _close_to_optimal(curves: Curves) -> Claim:
    excess_db = {label: float((curves.levels_db[label] - curves.levels_db["Optimal λ"]).mean()) for label in RULES}
    judged = verdict(max(excess_db.values()) < 1, max(excess_db.values()) < 3)
    return Claim("Both rules: mean distance from the optimal mix", "close", listed(excess_db, "{:.1f} dB"), judged)


def _ends_negative(mixings: dict[str, Array]) -> Claim:
    final = {label: float(values[-len(values) // 5 :].mean()) for label, values in mixings.items()}
    judged = verdict(max(final.values()) < 0, final["Optimal λ"] < 0)
    return Claim("λ in the steady state", "not held between 0 and 1", listed(final, "{:.2f}"), judged)


def _combined(label: str, trial: Trial) -> Array:
    """The misalignment and λ after each step."""
    algorithm, parameters = RULES[label]
    both = AdaptiveFilter(algorithm, TAPS, mu=FAST_MU, mu2=SLOW_MU, normalized=False, **parameters)
    return np.array(
        [(misalignment(both.coefficients(), path), both.mixing) for path in trial.steps(both, STEP_FRAMES)]
    ).T


def _optimal(trials: Sequence[Trial]) -> tuple[dict[str, Array], dict[str, Array]]:
    """Equation 12 needs each filter's taps and the true path, which no real combiner has."""
    fast, slow = _lms_errors(trials, FAST_MU), _lms_errors(trials, SLOW_MU)
    mixing = (slow * (slow - fast)).sum(axis=2) / np.square(slow - fast).sum(axis=2)
    errors = {"Optimal λ": slow + mixing[..., None] * (fast - slow), "Fast LMS": fast, "Slow LMS": slow}
    deviations = {label: np.square(error).sum(axis=2).mean(axis=0) for label, error in errors.items()}
    return deviations, {"Optimal λ": mixing.mean(axis=0)}


def _lms_errors(trials: Sequence[Trial], mu: float) -> Array:
    """`(trials, steps, taps)` of plain LMS: a combination whose λ is too slow to leave its start at 1."""

    def run(trial: Trial) -> list[Array]:
        lms = AdaptiveFilter("affine-gradient", TAPS, mu=mu, normalized=False, mu_lambda=1e-30)
        return [path - lms.coefficients() for path in trial.steps(lms, STEP_FRAMES)]

    return np.array([run(trial) for trial in trials])
