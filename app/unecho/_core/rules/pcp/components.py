"""The principal components of a room's responses: Grant, sections 4 and 5."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unecho._core.rules.parameters import Parameter

Matrix: TypeAlias = NDArray[np.float64]

_RESPONSES = Parameter("responses", "One response a row", kind="matrix")
_ORTHONORMAL_TOLERANCE = 1e-3
_SMALLEST_SINGULAR_SHARE = 1e-5  # below this, a direction is only the rounding of float32
_LAG_STEPS_PER_FRAME = 32  # leaves a misfit 35 dB below the response


def pcp_basis(responses: ArrayLike, components: int | None = None) -> Matrix:
    """The eigenvectors of Σ h hᵀ over `responses`, shaped `(count, taps)`, as columns, the strongest first.

    By default there are as many as taps, as in the paper. Each one costs PCP a multiplication a tap and sample.
    """
    rows = _RESPONSES.checked(responses)
    if not rows.any():
        raise ValueError("responses is empty or all zeros. Pass measured responses, one a row.")
    count, taps = rows.shape
    wanted = Parameter("components", "", None, 1, taps, kind="integer").checked(
        taps if components is None else components
    )
    return np.asarray(np.linalg.svd(rows, full_matrices=wanted > count).Vh[:wanted].T)


def check_basis(basis: Matrix, taps: int) -> None:
    rows, columns = basis.shape
    if rows != taps or not 1 <= columns <= taps:
        raise ValueError(
            f"basis has shape {basis.shape}, but the filter has {taps} taps. "
            f"Pass {taps} rows and up to {taps} columns, as pcp_basis gives for responses of that length."
        )
    if np.abs(basis.T @ basis - np.eye(columns)).max() > _ORTHONORMAL_TOLERANCE:
        raise ValueError("the columns of basis are not orthonormal. Make it with pcp_basis(responses).")


class Covariance:
    """R = Σ h hᵀ with forgetting, kept as its leading eigenvectors, since the whole of it would take L² numbers."""

    def __init__(self, factor: Matrix) -> None:
        self.factor = factor
        """F in R = FᵀF: each row is an eigenvector times the root of its eigenvalue, or zero."""

    def add(self, response: Matrix, forgetting: float) -> None:
        stacked = np.vstack([np.sqrt(forgetting) * self.factor, response])
        rotation = np.linalg.eigh(stacked @ stacked.T).eigenvectors[:, :0:-1]  # strongest first, without the weakest
        self.factor = rotation.T @ stacked

    def eigenvectors(self) -> Matrix:
        """As rows."""
        sizes = np.linalg.norm(self.factor, axis=1, keepdims=True)
        used = sizes[:, 0] > _SMALLEST_SINGULAR_SHARE * sizes.max()
        return np.asarray(self.factor[used] / sizes[used])


def lag_frames(response: Matrix, model: Matrix, channels: int) -> float:
    """How much later `response` is than `model`, around the circle. Loudspeakers are interleaved in both."""
    frames = len(response) // channels
    later, earlier = (np.fft.rfft(taps.reshape(frames, channels), axis=0) for taps in (response, model))
    correlation = np.fft.irfft((later * earlier.conj()).sum(axis=1), frames * _LAG_STEPS_PER_FRAME)
    return int(np.abs(correlation).argmax()) / _LAG_STEPS_PER_FRAME


def delayed(rows: Matrix, lag: float, channels: int) -> Matrix:
    """Rotated by `lag` frames, which keeps orthonormal rows orthonormal."""
    frames = rows.shape[-1] // channels
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(frames) * lag)
    if frames % 2 == 0:
        turn[-1] = (-1) ** round(lag)  # the highest frequency has no phase to turn
    spectra = np.fft.rfft(rows.reshape(-1, frames, channels), axis=1)
    return np.fft.irfft(spectra * turn[:, None], frames, axis=1).reshape(rows.shape)
