"""Loganathan, Khong and Naylor, "A class of sparseness-controlled algorithms for echo cancellation", section VI."""

from collections.abc import Sequence

import numpy as np

from unecho._core.assets import asset_path
from unecho._core.sparseness import sparseness
from unecho._files.clip import read_clip
from unecho._papers.findings import Array, Claim, Finding, Panel, lead_claim, listed, verdict
from unecho._papers.image_method import ImageRoom
from unecho._papers.trials import RATE, Curves, Trial, contender, contenders, learning_curves, unit, white_trials

TAPS = 1024
SNR_DB = 20
NEAR_M, FAR_M = 0.9, 7.7
NOISE_PHASE_S, SPEECH_PHASE_S = 3.5, 58
TIME_LABEL = "Time to −20 dB (s)"

# The paper's 0.7 and 0.8 for SC-IPNLMS go with gains that are L times smaller than everyone else's.
NOISE_STEPS = dict.fromkeys(["nlms", "pnlms", "sc-pnlms", "ipnlms", "sc-ipnlms"], 0.3) | {
    "mpnlms": 0.25,
    "sc-mpnlms": 0.25,
}
SPEECH_STEPS = NOISE_STEPS | {"pnlms": 0.1, "sc-pnlms": 0.1}
SPEECH_DELTA = 20  # times the speech's power; the paper names none
FAMILIES = ("PNLMS", "MPNLMS", "IPNLMS")

# The improvements that the paper reports: leader, follower, and dB on the sparse and on the dispersive path.
Lead = tuple[str, str, float | None, float | None]
NOISE_LEADS: Sequence[Lead] = (
    ("SC-PNLMS", "NLMS", 5, None),
    ("SC-PNLMS", "PNLMS", None, 4),
    ("SC-MPNLMS", "NLMS", 8, 8),
    ("SC-MPNLMS", "MPNLMS", 2, 3),
    ("SC-IPNLMS", "NLMS", 10, 5),
)
SPEECH_LEADS: Sequence[Lead] = (
    ("SC-PNLMS", "NLMS", 7, None),
    ("SC-PNLMS", "PNLMS", None, 4),
    ("SC-MPNLMS", "NLMS", 10, 4),
    ("SC-MPNLMS", "MPNLMS", 2, 4),
    ("SC-IPNLMS", "NLMS", 10, 6),
    ("SC-IPNLMS", "IPNLMS", 3, 3),
)


def room_path(distance_m: float) -> Array:
    """Section III-A: the microphone straight in front of the loudspeaker."""
    source = np.array([4, 9.1, 1.6])
    room = ImageRoom(np.array([8.0, 10, 3]), np.full((3, 2), 0.57), source, source - [0, distance_m, 0], TAPS)
    return unit(room.response())


def path_change_with_noise() -> Finding:
    paths = [room_path(NEAR_M), room_path(FAR_M)]
    curves = learning_curves(contenders(NOISE_STEPS), white_trials(paths, NOISE_PHASE_S, SNR_DB, runs=4))
    sparse, dispersive = map(sparseness, paths)
    judged = verdict(abs(sparse - 0.83) < 0.03 and abs(dispersive - 0.59) < 0.03)
    rooms = Claim("Sparseness ξ of the two paths", "0.83 and 0.59", f"{sparse:.2f} and {dispersive:.2f}", judged)
    title = f"Loganathan et al.: white noise, from a sparse to a dispersive path at {NOISE_PHASE_S} s"
    return Finding(title, _family_panels(curves), [rooms, *_lead_claims("Noise", curves, NOISE_LEADS)])


def path_change_with_speech() -> Finding:
    clip = np.trim_zeros(read_clip(asset_path("speech_far.flac"), RATE, SPEECH_PHASE_S)[:, 0])
    speech = np.resize(clip.astype(np.float64) / clip.std(), 2 * SPEECH_PHASE_S * RATE)
    trial = Trial.of([room_path(NEAR_M), room_path(FAR_M)], speech, SNR_DB, seed=0)
    curves = learning_curves(contenders(SPEECH_STEPS, delta=SPEECH_DELTA), [trial], step_frames=RATE // 4)
    title = f"Loganathan et al.: synthesised speech, from a sparse to a dispersive path at {SPEECH_PHASE_S} s"
    return Finding(title, _family_panels(curves), _lead_claims("Speech", curves, SPEECH_LEADS))


def lambda_sweep() -> Finding:
    lambdas = np.arange(0.0, 11)
    field = {f"λ = {value:g}": contender("sc-pnlms", mu=0.3, lambda_=value) for value in lambdas}
    paths = {"Sparse": room_path(NEAR_M), "Dispersive": room_path(FAR_M)}
    times = {
        kind: np.array([*learning_curves(field, white_trials([path], 1.5, SNR_DB, runs=3)).times_to().values()])
        for kind, path in paths.items()
    }
    shown = {label: field[label] for label in ("λ = 0", "λ = 4", "λ = 6", "λ = 8")}
    change = learning_curves(shown, white_trials([*paths.values()], NOISE_PHASE_S, SNR_DB, runs=2))
    best = {kind: float(lambdas[values.argmin()]) for kind, values in times.items()}
    compromise = lambdas[(times["Sparse"] + times["Dispersive"]).argmin()]
    return Finding(
        "Loganathan et al.: the λ of SC-PNLMS",
        [Panel("From zero", "λ", TIME_LABEL, lambdas, times, points=True), change.panel("Sparse, then dispersive")],
        [
            Claim(
                "Best λ", "larger for a sparse path", listed(best, "{:g}"), verdict(best["Sparse"] > best["Dispersive"])
            ),
            Claim("Best λ for both paths together", "4 to 6", f"{compromise:g}", verdict(4 <= compromise <= 6)),
        ],
    )


def time_against_sparseness() -> Finding:
    paths = sorted(map(room_path, np.geomspace(0.3, FAR_M, 8)), key=sparseness)
    rows = [learning_curves(contenders(NOISE_STEPS), white_trials([path], 1.5, SNR_DB, 3)).times_to() for path in paths]
    times = {label: np.array([row[label] for row in rows]) for label in rows[0]}
    xi = np.array([sparseness(path) for path in paths])
    panels, claims = [], []
    for family in FAMILIES:
        lines = {label: times[label] for label in ("NLMS", family, f"SC-{family}")}
        panels.append(Panel(family, "Sparseness ξ", TIME_LABEL, xi, lines, points=True))
        wins = int((times[f"SC-{family}"] < times[family]).sum())
        subject, judged = f"SC-{family} against {family}, over ξ", verdict(wins >= len(paths) - 1, wins >= 3)
        claims.append(Claim(subject, "faster across the range", f"faster on {wins} of {len(paths)} paths", judged))
    return Finding("Loganathan et al.: convergence against sparseness", panels, claims)


def network_echo() -> Finding:
    field = contenders({"nlms": 0.3, "sc-ipnlms": 0.3})
    field |= {f"IPNLMS, α = {alpha}": contender("ipnlms", mu=0.3, alpha=alpha) for alpha in (-0.5, -0.75)}
    paths = [_network_path(delay=200, decay_db=55, seed=0), _network_path(delay=500, decay_db=33, seed=1)]
    curves = learning_curves(field, white_trials(paths, NOISE_PHASE_S, SNR_DB, runs=4))
    claims = []
    for when, phase in zip(("from zero", "after the change"), curves.phases(2), strict=True):
        times = phase.times_to()
        beaten = sum(times["SC-IPNLMS"] < time for time in times.values())
        judged = verdict(beaten == len(times) - 1, beaten > 0)
        claims.append(
            Claim(f"Network path {when}, to −20 dB", "SC-IPNLMS is fastest", listed(times, "{:.2f} s"), judged)
        )
    title = "ξ = {:.2f}, then {:.2f}".format(*map(sparseness, paths))
    return Finding("Loganathan et al.: network echo", [curves.panel(title)], claims)


def _network_path(delay: int, decay_db: float, seed: int) -> Array:
    """12 ms of response somewhere in 128 ms. The decays give the paper's sparseness."""
    active = np.random.default_rng(seed).standard_normal(96) * np.logspace(0, -decay_db / 20, 96)
    return unit(np.pad(active, (delay, TAPS - delay - len(active))))


def _family_panels(curves: Curves) -> list[Panel]:
    return [curves.panel(family, ["NLMS", family, f"SC-{family}"]) for family in FAMILIES]


def _lead_claims(signal: str, curves: Curves, leads: Sequence[Lead]) -> list[Claim]:
    return [
        lead_claim(f"{signal}, {kind} path: {leader} ahead of {follower}", says_db, phase.lead_db(leader, follower))
        for leader, follower, *margins in leads
        for kind, phase, says_db in zip(("sparse", "dispersive"), curves.phases(2), margins, strict=True)
        if says_db
    ]
