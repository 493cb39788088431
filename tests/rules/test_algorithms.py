"""The table of algorithms, and what it refuses."""

import re
from pathlib import Path

import numpy as np
import pytest

from unecho import AdaptiveFilter, EchoCanceller
from unecho._core.rules.algorithms import ALGORITHMS


@pytest.mark.parametrize(
    ("algorithm", "parameters", "message"),
    [
        ("nlms", {"mu": 0}, "mu is 0, but has to be a number in (0, 1]"),
        ("nlms", {"mu": float("nan")}, "mu is nan"),
        ("nlms", {"mu": "0.5"}, "mu is '0.5'"),
        ("nlms", {"delta": -1}, "delta is -1"),
        ("nlms", {"rho": 0.1}, "nlms has no parameter 'rho'. It takes mu, a number in (0, 1]; delta"),
        ("sc-pnlms", {"rho": 0.1}, "no parameter 'rho'"),
        ("ipnlms", {"alpha": 1.5}, "alpha is 1.5, but has to be a number in [-1, 1]"),
        ("subband-es", {"mu": 2}, "(0, 2)"),
        ("subband-es", {"reverberation_s": [0.1, -0.1]}, "reverberation_s is [0.1, -0.1]"),
        ("affine-power", {"window": 2.5}, "a whole number"),
        ("affine-power", {"mu": 0.1, "mu2": 0.2}, "mu2 is 0.2, but has to be a number in (0, 0.1)"),
        ("pcp", {"basis": np.eye(100)}, "basis has shape (100, 100), but the filter has 256 taps"),
        ("pcp", {"basis": np.ones((256, 2))}, "not orthonormal"),
        ("pcp", {"basis": np.full((256, 2), np.nan)}, "finite numbers"),
        ("lms", {}, "there is no algorithm 'lms'. Choose from:"),
    ],
)
def test_both_classes_refuse_a_bad_parameter_with_its_name_and_range(algorithm, parameters, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        AdaptiveFilter(algorithm, 256, **parameters)
    with pytest.raises(ValueError, match=re.escape(message)):
        EchoCanceller(16000, algorithm=algorithm, tail_ms=16, **parameters)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"decimation": 16}, "below subbands"),
        ({"prototype_taps": 8}, "at least 32"),
        ({"reverberation_s": [1, 1]}, "or 9"),
    ],
)
def test_a_bank_whose_parts_do_not_fit_is_refused(parameters, message):
    with pytest.raises(ValueError, match=message):
        AdaptiveFilter("subband-es", 256, **parameters)


@pytest.mark.parametrize("taps", [0, -3, 2.5, "64", None])
def test_taps_has_to_be_a_count(taps):
    with pytest.raises(ValueError, match="taps is"):
        AdaptiveFilter("nlms", taps)


def test_each_class_points_to_the_other_for_what_it_lacks():
    with pytest.raises(ValueError, match="frls runs in AdaptiveFilter only"):
        EchoCanceller(16000, algorithm="frls")
    with pytest.raises(ValueError, match="auto runs in EchoCanceller only"):
        AdaptiveFilter("auto", 64)
    with pytest.raises(ValueError, match="no parameter 'subbands' in EchoCanceller"):
        EchoCanceller(16000, algorithm="subband-nlms", subbands=16)


@pytest.mark.parametrize(
    ("algorithm", "name", "text", "value"),
    [
        ("nlms", "mu", "1e-1", 0.1),
        ("affine-power", "window", "50", 50),
        ("affine-power", "normalized", "False", False),
        ("subband-es", "reverberation_s", "0.3,0.2", (0.3, 0.2)),
        ("pcp", "room", "12", "12"),
    ],
)
def test_text_is_parsed_as_the_parameters_kind(algorithm, name, text, value):
    assert ALGORITHMS[algorithm].parameter(name, in_canceller=False).parse(text) == value


def test_the_docs_name_every_algorithm_and_parameter():
    page = (Path(__file__).parents[2] / "docs/algorithms.md").read_text(encoding="utf-8")
    names = {*ALGORITHMS, *(parameter.name for algorithm in ALGORITHMS.values() for parameter in algorithm.parameters)}
    assert {name for name in names if f"`{name}`" not in page} == set()
