"""Gay, "An efficient, fast converging adaptive filter for network echo cancellation", figures 3 to 8."""

import numpy as np

from unecho._papers.findings import Array, Claim, Finding, listed, verdict
from unecho._papers.trials import RATE, Curves, contenders, learning_curves, unit, white_trials
from unecho._room.responses import make_response

TAPS = 512
PHASE_S = 3.2
SNR_DB = (39, 10)  # the second phase is undetected double-talk
MU = 0.2  # the paper names none; this is the one of its author's PCP paper
DOUBLE_MU = 1 - (1 - MU) ** 0.5  # two updates with it go as far as one with μ
FLAT_DELAY_TAPS = 100
LEVEL_DB = -30
VARIANTS = ("PNLMS++", "PNLMS++ (double update)")


def convergence() -> Finding:
    hybrid, random = make_response("phone-line", 0, RATE, seed=0), np.random.default_rng(0)
    sparse = _run(np.pad(hybrid, (FLAT_DELAY_TAPS, TAPS - FLAT_DELAY_TAPS - len(hybrid))))
    dispersive = _run(random.choice([-1, 1], TAPS) * random.uniform(0.5, 1.5, TAPS))
    return Finding(
        f"Gay: PNLMS++, with undetected double-talk from {PHASE_S} s",
        [sparse.panel("Sparse path"), dispersive.panel("Dispersive path")],
        [
            _much_faster("Sparse", sparse, "PNLMS", "NLMS"),
            _much_faster("Dispersive", dispersive, "NLMS", "PNLMS"),
            _near_the_faster("Sparse", sparse),
            _near_the_faster("Dispersive", dispersive),
            _diverge_alike(sparse.phases(2)[1]),
        ],
    )


def _run(path: Array) -> Curves:
    field = contenders({"nlms": MU, "pnlms": MU, "pnlms++": MU, "pnlms++du": DOUBLE_MU}, rho=5 / TAPS, gamma=0.01)
    return learning_curves(field, white_trials([unit(path)] * 2, PHASE_S, SNR_DB, runs=4), step_frames=160)


def _much_faster(kind: str, curves: Curves, faster: str, slower: str) -> Claim:
    times = curves.times_to(LEVEL_DB)
    ratio, measured = (
        times[slower] / times[faster],
        listed({name: times[name] for name in (faster, slower)}, "{:.2f} s"),
    )
    subject = f"{kind} path: {faster} against {slower}, to −{-LEVEL_DB} dB"
    return Claim(subject, "much faster", measured, verdict(ratio > 1.5, ratio > 1.05))


def _near_the_faster(kind: str, curves: Curves) -> Claim:
    times = curves.times_to(LEVEL_DB)
    faster, slower = sorted([times["NLMS"], times["PNLMS"]])
    ours = {name: times[name] for name in VARIANTS}
    judged = verdict(max(ours.values()) < (faster + slower) / 2, max(ours.values()) < slower)
    subject = f"{kind} path: both kinds of PNLMS++, to −{-LEVEL_DB} dB"
    return Claim(subject, "close to the faster of NLMS and PNLMS", listed(ours, "{:.2f} s"), judged)


def _diverge_alike(double_talk: Curves) -> Claim:
    final = double_talk.final_db()
    spread_db = max(final.values()) - min(final.values())
    subject = "Undetected double-talk: where the misalignment ends"
    return Claim(subject, "about the same for all", listed(final, "{:.1f} dB"), verdict(spread_db < 1.5))
