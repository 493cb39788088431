"""Tells an echo from the other ways in which two signals can be alike."""

from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from unecho._files.matching.flux import STEP
from unecho._files.matching.match import Match
from unecho._files.matching.narrowband import RATE, Narrowband
from unecho._files.matching.response import measure_response
from unecho._files.matching.tracker import Detection

_WINDOW = np.hanning(STEP)
_COPY_ERROR = 0.03  # of a step's power: what a lossy codec leaves different, and less than any room or talker does
_FAINT = 0.01  # of the mean power: a floor under each step's, so that quiet steps tolerate more error
_SAME_MOMENT_S = 0.0001
_SAME_PLACE_S = 0.003  # a metre of air
_MIX_STEPS = 100
_IN_PHASE = 0.3  # an echo has next to none of its frequencies in phase at no delay, and a copy has all
_MIXED_SHARE = 0.05  # of the steps, since the shared part may be silent in most
_LEVEL_FRAMES = 512
_LEVEL_STEPS = 600
_LEVEL_FLOOR = 1e-4  # of the mean power
_TOGETHER_DB = 25  # two microphones in one room differ by up to 24 dB from moment to moment, a call's two ends by more
_NONSTATIONARY_DB = 6  # the least range of levels: two steady noises keep a constant ratio whatever their source
_ONE_WAY_DB = 1.25  # of `reverb_db`; between two like microphones it is under 1 dB
_ONE_WAY_AT_ONCE_DB = 5.5  # the same at zero lag, where two unlike microphones reach 5 dB
_DRY_SHARE = 0.045  # of `reverb_share`: a lossy codec alone gives up to 0.036, real devices 0.055 or more


class Relation(Enum):
    SEPARATE = auto()
    COPY = auto()
    """The same sound, but for its level and its encoding."""
    STEREO = auto()
    """Two microphones in one place, or the two sides of one sound."""
    CLOSE = auto()
    """Either that, or an echo with next to no delay."""


def relation(first: Narrowband, second: Narrowband, match: Match) -> Relation:
    if is_copy(first, second):
        return Relation.COPY
    if not match.runs or abs((run := match.main_run).lag_s) > _SAME_PLACE_S:
        return Relation.SEPARATE
    at_once = abs(run.lag_s) < _SAME_MOMENT_S
    levels = _levels_db(first), _levels_db(second)
    frames = min(map(len, levels))
    if np.ptp(np.percentile(levels[0][:frames] - levels[1][:frames], [1, 99])) > _TOGETHER_DB:
        return Relation.SEPARATE
    is_nonstationary = np.ptp(np.percentile(levels[0], [5, 95])) > _NONSTATIONARY_DB
    is_dry = run.reverb_share < _DRY_SHARE
    is_one_way = abs(run.reverb_db) > (_ONE_WAY_AT_ONCE_DB if at_once or is_dry else _ONE_WAY_DB)
    return Relation.STEREO if is_nonstationary and not is_one_way else Relation.CLOSE


def is_copy(first: Narrowband, second: Narrowband, lag_s: float = 0) -> bool:
    """Whether `first` holds nothing but `second`, `lag_s` later, in every step."""
    if first.is_silent or second.is_silent or first.frames < _LEVEL_FRAMES:
        return False
    lag, faint = (
        round(lag_s * RATE),
        _FAINT * first.power * min(first.frames, STEP) * STEP * float(np.mean(_WINDOW**2)) / 2,
    )
    rest_of_lag = np.exp(-2j * np.pi * np.fft.rfftfreq(STEP) * (lag_s * RATE - lag))
    for start in range(-STEP // 2, first.frames, STEP // 2):
        one = np.fft.rfft(first.read(start, STEP) * _WINDOW)
        other = np.fft.rfft(second.read(start - lag, STEP) * _WINDOW) * rest_of_lag
        power, other_power, shared = (np.vdot(a, b).real for a, b in ((one, one), (other, other), (one, other)))
        if power - shared**2 / (other_power + 1e-20) > _COPY_ERROR * (power + faint):
            return False
    return True


def is_mixed(first: Narrowband, second: Narrowband) -> bool:
    """Whether they share a sound with no delay at all, as a mix does with each of its parts."""
    steps = min(first.frames, second.frames) // STEP
    picked = range(0, steps, max(steps // _MIX_STEPS, 1))
    shares = [measure_response(first, second, [Detection(step, 0, 0)]).in_phase_share for step in picked]
    return sum(share > _IN_PHASE for share in shares) > _MIXED_SHARE * len(shares)


def _levels_db(narrowband: Narrowband) -> NDArray[np.float64]:
    starts = range(0, min(narrowband.frames, _LEVEL_STEPS * STEP), STEP)
    powers = np.concatenate([narrowband.read(start, STEP).reshape(-1, _LEVEL_FRAMES).var(axis=1) for start in starts])
    powers = powers[: max(narrowband.frames // _LEVEL_FRAMES, 1)]
    return np.asarray(10 * np.log10(powers / (powers.mean() + 1e-20) + _LEVEL_FLOOR), np.float64)
