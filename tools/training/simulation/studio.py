"""One call's chance and material, and the plain things that are done with them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import soxr
from scipy import fft, signal

from tools.training.simulation.material import Audio, Material, amplitude, at_level


def convolve(audio: Audio, response: Audio) -> Audio:
    heard: Audio = signal.oaconvolve(audio, response.astype(np.float32))[: len(audio)]
    return heard


@dataclass(frozen=True)
class Studio:
    random: np.random.Generator
    material: Material
    seconds: int

    @property
    def rate(self) -> int:
        return self.material.rate

    @property
    def frames(self) -> int:
        return self.seconds * self.rate

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def log_between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.random.random())

    def gain_between(self, low_db: float, high_db: float) -> float:
        return float(amplitude(self.between(low_db, high_db)))

    def pick(self, choices: Sequence[Audio]) -> Audio:
        return choices[int(self.random.integers(len(choices)))]

    def silence(self) -> Audio:
        return np.zeros(self.frames, np.float32)

    def white(self) -> Audio:
        return self.random.standard_normal(self.frames, np.float32)

    def delayed(self, audio: Audio, delay_s: float) -> Audio:
        return np.pad(audio, (int(delay_s * self.rate), 0))[: len(audio)]

    def stretch_of(self, files: Sequence[Audio], speed_spread: float = 1.18) -> Audio:
        """From a random place of a random file on, through further files, and often at another pitch."""
        speed = self.log_between(1 / speed_spread, speed_spread) if self.chance(0.5) else 1
        needed, first = int(self.frames * speed) + self.rate // 10, self.pick(files)
        parts = [first[self.random.integers(max(len(first) // 2, len(first) - needed)) :][:needed]]
        while sum(map(len, parts)) < needed:
            parts.append(self.pick(files)[:needed])
        joined = np.concatenate(parts)[:needed]
        audio: Audio = joined if speed == 1 else soxr.resample(joined, self.rate * speed, self.rate, "MQ")
        return at_level(audio[: self.frames])

    def wander(self, period_s: float) -> Audio:
        """A random curve of unit spread that turns about once a period."""
        steps = max(int(period_s * self.rate), 1)
        knots = self.random.standard_normal((self.frames // steps + 3, 1), np.float32)
        curve = knots[:-1] + np.diff(knots, axis=0) * np.linspace(0, 1, steps, endpoint=False, dtype=np.float32)
        return curve.ravel()[self.random.integers(steps) :][: self.frames]

    def turns(self, talk_s: float, pause_s: float) -> Audio:
        """1 while someone talks and 0 in the pauses, which last about as long as given."""
        gate, start = self.silence(), int(self.rate * self.between(0, 2 * pause_s)) * self.chance(0.6)
        while start < self.frames:
            length = int(self.rate * (0.3 + self.random.exponential(talk_s)))
            ramp = np.minimum(np.arange(length), np.arange(length)[::-1])[: self.frames - start] / (0.01 * self.rate)
            gate[start : start + length] = np.minimum(ramp, 1)
            start += length + int(self.rate * (0.3 + self.random.exponential(pause_s)))
        return gate

    def colour(self, spread_db: float, lowest_hz: float, highest_hz: float = 1e5, tilt_db: float = 0) -> Audio:
        """A minimum-phase filter with random bumps, and a tilt in dB an octave."""
        taps = self.rate * 32 // 1000
        hertz = np.maximum(fft.rfftfreq(2 * taps, 1 / self.rate), 10)
        octaves = np.log2(hertz / 1000)
        bumps = np.interp(octaves, np.linspace(-4, 4.5, 14), self.random.normal(0, spread_db, 14))
        edges = (1 + (lowest_hz / hertz) ** 6) * (1 + (hertz / highest_hz) ** 30)
        cepstrum = fft.irfft(np.log(amplitude(bumps + tilt_db * octaves) / np.sqrt(edges) + 1e-4))
        folded = np.concatenate([cepstrum[:1], 2 * cepstrum[1:taps]])
        response: Audio = fft.irfft(np.exp(fft.rfft(folded, 2 * taps)))[:taps]
        return response
