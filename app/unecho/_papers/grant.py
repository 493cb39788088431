"""Grant, "A solution space principle component based adaptive filter", section 5, and the same on measured paths."""

import numpy as np

from unecho._core.rules.pcp.components import pcp_basis
from unecho._core.sparseness import sparseness_s21
from unecho._papers.findings import Array, Claim, Finding, Panel, listed, verdict
from unecho._papers.image_method import ImageRoom
from unecho._papers.trials import RATE, Contender, Curves, contender, contenders, learning_curves, unit, white_trials

TAPS = 512
SETTINGS = {"rho": 0.01, "gamma": 0.01}
MU = 0.2
SNR_DB = 30  # the paper names none
PHASE_S = 2.5
LEADING = 16  # as many components as a learned basis keeps

FOOT_M = 0.3048
ROOM = ImageRoom(
    size_m=FOOT_M * np.array([6.4, 8, 6.4]),
    reflection=np.array([[0.91, 0.87], [0.95, 0.85], [0.8, 0.6]]),
    source_m=FOOT_M * np.array([0.64, 3.2, 3.2]),
    mic_m=FOOT_M * np.array([0.64, 4.8, 3.2]),
    taps=TAPS,
)
SPHERE_RADIUS_M = 1.2 * FOOT_M
KNOWN_PLACES, NEW_PLACES = 600, 100

MIN_MEASURED_PATHS = 6  # a sixth is held out
MEASURED_RUNS = 8
MEASURED_FRAMES = 12000


def moving_absorber() -> Finding:
    responses = ROOM.responses_with_sphere(_sphere_places(KNOWN_PLACES + NEW_PLACES), SPHERE_RADIUS_M)
    known, new = np.split(responses, [KNOWN_PLACES])
    basis = pcp_basis(known)
    curves = learning_curves(_field(basis), white_trials([*map(unit, new[:2])], PHASE_S, SNR_DB, runs=1), 50)
    panel, claim = _sparseness(new, basis, "always sparser")
    start, change = curves.phases(2)
    claims = [
        claim,
        *_speed_claims("From zero", "much faster", start),
        *_speed_claims("After the sphere moves", "faster", change),
    ]
    panels = [curves.panel(f"The sphere moves at {PHASE_S} s"), panel]
    return Finding("Grant: PCP in the simulated room", panels, claims)


def measured_paths(paths: Array) -> Finding:
    """The basis comes from the first five sixths of `paths`, one a row, and is tried on the others."""
    known, new = np.split(paths[:, :TAPS], [len(paths) * 5 // 6])
    basis = pcp_basis(known)
    tried = new[:: -(-len(new) // MEASURED_RUNS)]
    trials = [white_trials([unit(path)], MEASURED_FRAMES / RATE, SNR_DB, runs=1)[0] for path in tried]
    curves = learning_curves(_field(basis), trials, 50)
    convergence = Panel(
        f"Mean of {len(tried)} new paths", "Samples", "Misalignment (dB)", curves.time_s * RATE, curves.levels_db
    )
    panel, claim = _sparseness(new, basis, "left open")
    return Finding(
        "Grant: PCP on measured paths", [convergence, panel], [claim, *_speed_claims("From zero", "left open", curves)]
    )


def _field(basis: Array) -> dict[str, Contender]:
    return contenders({"nlms": MU, "pnlms": MU, "frls": 1}, **SETTINGS) | {
        "PCP": contender("pcp", mu=MU, basis=basis, **SETTINGS),
        f"PCP with {LEADING} components": contender("pcp", mu=MU, basis=basis[:, :LEADING], **SETTINGS),
    }


def _sphere_places(count: int) -> Array:
    """Anywhere that it fits, and swallows neither loudspeaker nor microphone."""
    centres = np.random.default_rng(0).uniform(SPHERE_RADIUS_M, ROOM.size_m - SPHERE_RADIUS_M, (2 * count, 3))
    clearance_m = np.linalg.norm(centres[:, None] - [ROOM.source_m, ROOM.mic_m], axis=2).min(axis=1)
    return np.asarray(centres[clearance_m > SPHERE_RADIUS_M][:count])


def _sparseness(responses: Array, basis: Array, says: str) -> tuple[Panel, Claim]:
    plain, rotated = (np.array([*map(sparseness_s21, rows)]) for rows in (responses, responses @ basis))
    lines = {"Taps": plain, "Principal components": rotated}
    panel = Panel("New responses", "Response", "Sparseness S21", np.arange(1.0, len(plain) + 1), lines, points=True)
    sparser = int((rotated > plain).sum())
    measured = f"{sparser} of {len(plain)} sparser; mean S21 from {plain.mean():.2f} to {rotated.mean():.2f}"
    judged = verdict(sparser == len(plain), sparser > len(plain) / 2)
    return panel, Claim("New responses in the room's basis", says, measured, judged)


def _speed_claims(when: str, says: str, curves: Curves) -> list[Claim]:
    frames = {label: time_s * RATE for label, time_s in curves.times_to().items()}
    ours = {label: count for label, count in frames.items() if label.startswith("PCP")}
    return [
        Claim(
            f"{when}: PCP against {rivals[0]}, samples to −20 dB",
            says,
            listed(ours | {rival: frames[rival] for rival in rivals}, "{:.0f}"),
            verdict(frames["PCP"] < frames[rivals[0]]),
        )
        for rivals in (["NLMS", "PNLMS"], ["FRLS"])
    ]
