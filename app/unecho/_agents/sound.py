"""A piece of an agent's output, at its own rate."""

from typing import NamedTuple

import numpy as np

from unecho._core.samples import RawSamples, Samples, checked_samples, to_float32
from unecho._live.player import to_channels


class Sound(NamedTuple):
    samples: Samples
    """`(frames, channels)`"""
    sample_rate: int

    @classmethod
    def of_pcm(cls, pcm: RawSamples, sample_rate: int, channels: int) -> "Sound":
        return cls(checked_samples("the output", bytes(pcm), channels), sample_rate)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate

    def silence(self, duration_s: float) -> "Sound":
        """In this sound's format."""
        shape = round(duration_s * self.sample_rate), self.samples.shape[1]
        return Sound(np.zeros(shape, self.samples.dtype), self.sample_rate)

    def in_channels(self, channels: int) -> Samples:
        return self.samples if self.samples.shape[1] == channels else to_channels(to_float32(self.samples), channels)

    def split(self, at_s: float) -> "tuple[Sound, Sound]":
        frames = max(round(at_s * self.sample_rate), 0)
        return Sound(self.samples[:frames], self.sample_rate), Sound(self.samples[frames:], self.sample_rate)
