"""Reads a short sound whole."""

from pathlib import Path

from unecho._files.blocks import Block, Feed, resampled
from unecho._files.reading.tracks import open_tracks


def read_clip(path: Path, sample_rate: int, max_duration_s: float) -> Block:
    """The start of a file as `(frames, channels)` at `sample_rate`."""
    source = open_tracks(path)[0]
    channels = source.encoding.channels
    blocks = resampled(source.blocks(), source.encoding.sample_rate, sample_rate, channels)
    return Feed(blocks, channels).read(round(max_duration_s * sample_rate))
