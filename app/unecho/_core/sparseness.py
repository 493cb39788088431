"""How few of an impulse response's taps carry its energy."""

import numpy as np
from numpy.typing import ArrayLike


def sparseness(response: ArrayLike) -> float:
    """ξ of Loganathan et al., eq. 10: 0 where all taps are equally large or zero, 1 for a single tap."""
    taps, ratio = np.size(response), sparseness_s21(response)
    if taps < 2 or ratio == 0:
        return 0.0
    return float(np.clip(taps / (taps - np.sqrt(taps)) * (1 - 1 / (np.sqrt(taps) * ratio)), 0, 1))


def sparseness_s21(response: ArrayLike) -> float:
    """S21 of Grant, eq. 18: 1/√L where all L taps are equally large, 1 for a single tap, 0 where all are zero."""
    magnitudes = np.abs(np.asarray(response, np.complex128 if np.iscomplexobj(response) else np.float64))
    if magnitudes.ndim != 1:
        raise ValueError(f"the response has shape {magnitudes.shape}. Pass one response, of shape (taps,).")
    total = magnitudes.sum()
    return float(np.sqrt(np.square(magnitudes / total).sum())) if total else 0.0
