"""Reads a short sound whole."""

from pathlib import Path

from unecho._files.blocks import Feed, resampled
from unecho._files.source import Block, Source


def read_clip(path: Path, sample_rate: int, max_duration_s: float) -> Block:
    """The start of a file as `(frames, channels)` at `sample_rate`."""
    source = Source(path)
    channels = source.encoding.channels
    blocks = resampled(source.blocks(), source.encoding.sample_rate, sample_rate, channels)
    return Feed(blocks, channels).read(round(max_duration_s * sample_rate))
