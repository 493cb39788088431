"""What is measured on a call, with which settings, and how much it has to be."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.signal import stft

from tools.scenes.audio import Audio, power_db
from tools.scenes.simulator import Call

Output: TypeAlias = Literal["default", "linear", "denoised", "gain control", "near speech"]
"""The canceller's, with those settings. "near speech" is `Stats.near_speech` in place of sound."""
Measure: TypeAlias = Callable[[Call, Audio], float]


@dataclass(frozen=True)
class Target:
    label: str
    measure: Measure
    """Takes the output with its latency removed. In dB, unless the label says otherwise."""
    at_least: float
    output: Output = "default"


Scene: TypeAlias = tuple[Call, list[Target]]


def erle_db(call: Call, out: Audio, start_s: float, end_s: float) -> float:
    span = call.span(start_s, end_s)
    return power_db(call.mic[span]) - power_db(out[span])


def erle(start_s: float, end_s: float, at_least: float, output: Output = "default") -> Target:
    """The microphone's power over the output's, for a stretch in which the near end is silent."""
    return Target(
        f"ERLE {start_s:g}-{end_s:g} s", lambda call, out: erle_db(call, out, start_s, end_s), at_least, output
    )


def magnitudes(audio: Audio, rate: int) -> Audio:
    """`(..., bins, frames)`, from 90 Hz up, so that a high-pass against rumble costs nothing."""
    return np.asarray(np.abs(stft(audio, nperseg=rate * 32 // 1000)[2][..., 3:, :]))


def voice(start_s: float, end_s: float, at_least: float, output: Output = "default") -> Target:
    """The near talker's power over that of the output's error. Residual echo and lost voice both lower it."""

    def measure(call: Call, out: Audio) -> float:
        wanted, got = (magnitudes(audio[call.span(start_s, end_s)], call.rate) for audio in (call.near, out))
        return power_db(wanted) - power_db(wanted - got)

    return Target(f"voice {start_s:g}-{end_s:g} s", measure, at_least, output)


def no_false_speech(start_s: float, end_s: float, at_least: float) -> Target:
    """The share of a stretch in which the silent near end is not taken to speak."""

    def measure(call: Call, near_speech: Audio) -> float:
        return 100 * float(np.mean(near_speech[call.span(start_s, end_s)] <= 0.5))

    return Target("no false speech, %", measure, at_least, "near speech")
