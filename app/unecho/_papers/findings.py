"""What an experiment yields: something to plot, and the paper's claims beside our measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Verdict: TypeAlias = Literal["yes", "in part", "no"]

_FULL_SHARE = 0.8  # the papers' margins are read from plots, and given as "approximately"
_SMALLEST_LEAD_DB = 1


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    x: Array
    lines: Mapping[str, Array]
    points: bool = False
    """Separate measurements, not a curve."""


@dataclass(frozen=True)
class Claim:
    subject: str
    says: str
    measured: str
    verdict: Verdict


@dataclass(frozen=True)
class Finding:
    title: str
    panels: Sequence[Panel]
    claims: Sequence[Claim]


def verdict(fully: bool | np.bool_, in_part: bool | np.bool_ = False) -> Verdict:
    return "yes" if fully else "in part" if in_part else "no"


def lead_claim(subject: str, says_db: float, lead_db: float) -> Claim:
    """That one algorithm's misalignment gets `says_db` below another's."""
    judged = verdict(lead_db >= _FULL_SHARE * says_db, lead_db >= _SMALLEST_LEAD_DB)
    return Claim(subject, f"{says_db:g} dB", f"{lead_db:.1f} dB", judged)


def listed(values: Mapping[str, float], form: str) -> str:
    """As in "NLMS 0.79 s, PNLMS 0.41 s". Infinity stands for a level that was never reached."""
    return ", ".join(
        f"{name} {form.format(value) if np.isfinite(value) else 'never'}" for name, value in values.items()
    )
