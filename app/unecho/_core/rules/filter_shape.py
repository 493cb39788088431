"""The size of the path that a rule has to learn."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FilterShape:
    taps: int
    mic_channels: int = 1
    ref_channels: int = 1
    sample_rate: int = 0
    """0 outside a canceller."""
