import numpy as np
import pytest

from unecho import pcp_basis
from unecho._core.rules.pcp.components import Covariance, delayed, lag_frames

RESPONSES = np.random.default_rng(0).standard_normal((6, 32))


def test_the_basis_diagonalises_the_covariance_strongest_first():
    basis = pcp_basis(RESPONSES)
    rotated = basis.T @ RESPONSES.T @ RESPONSES @ basis
    assert basis.T @ basis == pytest.approx(np.eye(32), abs=1e-9)
    assert rotated == pytest.approx(np.diag(np.sort(rotated.diagonal())[::-1]), abs=1e-9)
    assert np.abs(pcp_basis(RESPONSES, 3)) == pytest.approx(np.abs(basis[:, :3]))


@pytest.mark.parametrize("arguments", [(RESPONSES[0],), (0 * RESPONSES,), (RESPONSES, 33), ([[1, 2], [3]],)])
def test_unusable_responses_are_refused(arguments):
    with pytest.raises(ValueError, match=r"responses|components"):
        pcp_basis(*arguments)


def test_the_running_covariance_is_the_sum_with_forgetting():
    covariance = Covariance(np.zeros((8, 32)))
    for response in RESPONSES:
        covariance.add(response, 0.9)
    expected = RESPONSES.T @ np.diag(0.9 ** np.arange(5, -1, -1)) @ RESPONSES
    assert covariance.factor.T @ covariance.factor == pytest.approx(expected, abs=1e-9)
    assert covariance.eigenvectors() @ covariance.eigenvectors().T == pytest.approx(np.eye(6), abs=1e-6)


@pytest.mark.parametrize("channels", [1, 2])
def test_a_fractional_lag_is_found_and_keeps_a_basis_orthonormal(channels):
    rows = pcp_basis(np.random.default_rng(0).standard_normal((4, 512)), 4).T
    moved = delayed(rows, 5.25, channels)
    assert lag_frames(moved[0], rows[0], channels) == pytest.approx(5.25, abs=0.04)
    assert moved @ moved.T == pytest.approx(np.eye(4), abs=1e-9)
