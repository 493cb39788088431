"""Every algorithm against its transcription, on every CPU path."""

from functools import cache

import numpy as np
import pytest

from tests.rules import transcriptions as paper
from tests.rules.signals import decaying_path, misalignment_db, noise_through
from unecho import AdaptiveFilter, pcp_basis
from unecho._core.rules.algorithms import FILTER_ALGORITHMS

TAPS = 75  # no multiple of any vector's width
SHORT_FRAMES, LONG_FRAMES = 1200, 6000
PATH = decaying_path(TAPS, delay=13)
BASIS = pcp_basis([PATH + 0.1 * decaying_path(TAPS, seed) for seed in range(1, 20)])

FLOOR = {"rho": 0.02, "gamma": 0.03}
IMPROVED = {"alpha": -0.5, "delta_ip": 1e-4}
NORMALIZED = {"mu2": 0.05, "normalized": True}
PLAIN_LMS = {"mu2": 0.05, "normalized": False}
BANK = {"subbands": 16, "decimation": 12, "prototype_taps": 192}
ODD_BANK = {"subbands": 35, "decimation": 20, "prototype_taps": 211}
PROFILE = {"reverberation_s": 0.02, "sample_rate": 8000, "direct_tap": 13, "stairs": 0}
STAIRS = {**PROFILE, "reverberation_s": np.linspace(0.04, 0.015, 9), "stairs": 3}

CASES = [
    ("nlms", paper.Nlms, {}),
    ("pnlms", paper.Pnlms, FLOOR),
    ("pnlms++", paper.AlternatingPnlms, FLOOR),
    ("pnlms++du", paper.DoubleUpdatePnlms, FLOOR),
    ("mpnlms", paper.Mpnlms, {**FLOOR, "beta": 800}),
    ("ipnlms", paper.Ipnlms, IMPROVED),
    ("sc-pnlms", paper.ScPnlms, {"gamma": 0.03, "lambda_": 5}),
    ("sc-mpnlms", paper.ScMpnlms, {"gamma": 0.03, "lambda_": 5, "beta": 800}),
    ("sc-ipnlms", paper.ScIpnlms, IMPROVED),
    ("subband-nlms", paper.SubbandNlms, BANK),
    ("subband-nlms", paper.SubbandNlms, ODD_BANK),
    ("subband-es", paper.SubbandEs, BANK | PROFILE),
    ("subband-es", paper.SubbandEs, BANK | STAIRS),
    ("affine-gradient", paper.AffineGradient, {**PLAIN_LMS, "mu_lambda": 50}),
    ("affine-gradient", paper.AffineGradient, {**NORMALIZED, "mu_lambda": 0.02}),
    ("affine-power", paper.AffinePower, {**PLAIN_LMS, "kappa": 1.1, "window": 30}),
    ("affine-power", paper.AffinePower, {**NORMALIZED, "kappa": 1.1, "window": 30}),
    ("pcp", paper.Pcp, {**FLOOR, "basis": BASIS}),
    ("pcp", paper.Pcp, {**FLOOR, "basis": BASIS[:, :5]}),
    ("frls", paper.Rls, {"forgetting": 150 / 151}),
]
STEP = {"mu": 0.4, "delta": 0.01}
each_case = pytest.mark.parametrize("case", range(len(CASES)), ids=[name for name, *_ in CASES])


@cache
def transcribed(case, frames):
    _, transcription, parameters = CASES[case]
    return run(transcription(TAPS, **STEP, **parameters), frames)


def compiled(case, frames):
    name, _, parameters = CASES[case]
    return run(AdaptiveFilter(name, TAPS, **STEP, **parameters), frames)


def run(adaptive_filter, frames):
    return adaptive_filter.process(*noise_through(PATH, frames)), adaptive_filter.coefficients()


def test_every_algorithm_has_a_transcription():
    assert {name for name, *_ in CASES} == set(FILTER_ALGORITHMS)


@each_case
def test_a_short_run_agrees_sample_by_sample(case, cpu_path):
    for ours, expected in zip(compiled(case, SHORT_FRAMES), transcribed(case, SHORT_FRAMES), strict=True):
        np.testing.assert_allclose(ours, expected, atol=5e-6)


@each_case
def test_a_long_run_ends_at_the_same_misalignment(case, cpu_path):
    ours, expected = (misalignment_db(run(case, LONG_FRAMES)[1], PATH) for run in (compiled, transcribed))
    assert ours == pytest.approx(expected, abs=0.1)
    assert ours < -15
