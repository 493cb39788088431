"""The talkers, rooms and timing of one call, drawn from a seed."""

from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import oaconvolve

from tools.scenes.audio import RATE, Audio, at_level, filtered, resampled, shipped_speech
from unecho._room.responses import room_response

_HISS_DBFS = -80
_MAX_PAUSE_S = 0.3
_SPEEDS = (0.87, 1.15)  # a speed of its own gives each talker another pitch, and keeps any two uncorrelated
_REVERBERATION_S, _DIRECT_DB = (0.15, 0.35), (0, 8)  # from a booth to a meeting room
_FADE_S = 0.02
_OVERSAMPLING = 16


@dataclass(frozen=True)
class Call:
    rate: int
    mic: Audio
    ref: Audio
    near: Audio
    """What a perfect canceller leaves of the microphone, but for noise."""

    def span(self, start_s: float, end_s: float) -> slice:
        return slice(int(start_s * self.rate), int(end_s * self.rate))


class Simulator:
    """Every signal that it returns is as long as the call."""

    def __init__(self, seed: int, rate: int = RATE, seconds: int = 20) -> None:
        self.random = np.random.default_rng(seed)
        self.rate = rate
        self.frames = rate * seconds
        self.time_s = np.arange(self.frames) / rate
        self._talkers = cycle(["near", "far"] if seed % 2 else ["far", "near"])

    def talk(self) -> Audio:
        """Another talker each time, from the start of a word."""
        speech = _without_long_pauses(next(self._talkers))
        speech = np.roll(speech, self.random.integers(len(speech)))
        speech = np.roll(speech, -np.argmax(np.abs(speech) > 0.1 * np.abs(speech).max()))
        speech = np.resize(resampled(speech, RATE * self.random.uniform(*_SPEEDS), self.rate), self.frames)
        if self.rate > RATE:  # the shipped speech ends at 8 kHz, so its fricatives are continued with noise
            fricatives = filtered(speech, "highpass", 4000, self.rate)
            speech = speech + filtered(0.5 * fricatives * self.noise(0), "highpass", 7000, self.rate)
        return at_level(speech)

    def noise(self, dbfs: float) -> Audio:
        return at_level(self.random.standard_normal(self.frames, np.float32), dbfs)

    def silence(self) -> Audio:
        return np.zeros(self.frames, np.float32)

    def room(self) -> Audio:
        """An impulse response of unit energy that starts with the direct sound. Another room each time."""
        reverberation_s, direct_db = self.random.uniform(*_REVERBERATION_S), self.random.uniform(*_DIRECT_DB)
        response = room_response(self.rate, self.random, reverberation_s=reverberation_s, direct_db=direct_db)
        return np.asarray(response / np.linalg.norm(response), np.float32)

    def convolved(self, played: Audio, response: Audio) -> Audio:
        return np.asarray(oaconvolve(played, response)[: self.frames])

    def echo(self, played: Audio) -> Audio:
        """Through another room each time, and as loud as a talker."""
        return at_level(self.convolved(played, self.room()))

    def delayed(self, audio: Audio, delay_ms: float) -> Audio:
        return np.pad(audio, (round(delay_ms * self.rate / 1000), 0))[: self.frames]

    def delayed_by(self, audio: Audio, delays_s: Audio) -> Audio:
        """Each frame by its own time, which may be a fraction of a frame."""
        fine = resampled(audio, 1, _OVERSAMPLING)
        return np.asarray(np.interp((self.time_s - delays_s) * _OVERSAMPLING * self.rate, np.arange(len(fine)), fine))

    def switched(self, before: Audio, after: Audio, at_s: float) -> Audio:
        return np.where(self.time_s < at_s, before, after)

    def during(self, start_s: float, end_s: float) -> Audio:
        """A gate: 1 within that stretch, and 0 outside."""
        return ((self.time_s >= start_s) & (self.time_s < end_s)).astype(np.float32)

    def faded(self, start_s: float, end_s: float, period_s: float = np.inf) -> Audio:
        """The same without clicks, and again after every period."""
        age_s = self.time_s % period_s
        return np.asarray(np.clip(np.minimum(age_s - start_s, end_s - age_s) / _FADE_S, 0, 1))

    def call(self, ref: Audio, echo: Audio, near: Audio | None = None, delay_ms: float = 40) -> Call:
        near = self.silence() if near is None else near
        mic = np.clip(self.delayed(echo, delay_ms) + near + self.noise(_HISS_DBFS), -1, 1)
        return Call(self.rate, mic.astype(np.float32), ref.astype(np.float32), near.astype(np.float32))


@cache
def _without_long_pauses(talker: str) -> Audio:
    speech = shipped_speech(talker)
    is_near_a_word = maximum_filter1d(np.abs(speech), int(_MAX_PAUSE_S * RATE)) > 0.01 * np.abs(speech).max()
    return np.asarray(speech[is_near_a_word])
