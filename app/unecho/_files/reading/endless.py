"""Reads PCM to its true end, where the header cannot say how long it is and libsndfile would stop at 2 or 4 GB."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from unecho._files.blocks import Block
from unecho._files.formats import FLOAT_SUBTYPES, RAW_SUBTYPES, Encoding
from unecho._files.reading.damage import is_unknown_size, signature

_SIZE_RANGE = 2**32


def is_beyond_its_header(path: Path) -> bool:
    """Whether a WAV file is longer than its header can count, or than the placeholder that stands there."""
    if not (start := signature(path)).startswith(b"RIFF"):
        return False
    promised, present = int.from_bytes(start[4:8], "little"), path.stat().st_size - 8
    return present >= _SIZE_RANGE or (is_unknown_size(promised) and present > promised)


def is_endless(encoding: Encoding, log: str, *, is_pipe: bool) -> bool:
    """For a pipe, or a file that is beyond its header. `log` is libsndfile's account of that header."""
    if encoding.container not in ("WAV", "WAVEX") or encoding.endian == "BIG":
        return False
    size = re.search(r"^data : (\d+)", log, re.M)
    return encoding.subtype in RAW_SUBTYPES.values() and (not is_pipe or bool(size and is_unknown_size(int(size[1]))))


def endless_blocks(descriptor: int, encoding: Encoding, frames: int) -> Iterator[Block]:
    frame_bytes = encoding.frame_bytes
    with open(descriptor, "rb", closefd=False) as file:
        while len(content := file.read(frames * frame_bytes)) >= frame_bytes:
            whole_frames = content[: len(content) - len(content) % frame_bytes]
            yield _decoded(whole_frames, encoding).reshape(-1, encoding.channels)


def _decoded(content: bytes, encoding: Encoding) -> Block:
    width = encoding.bits // 8
    if encoding.subtype in FLOAT_SUBTYPES:
        return np.frombuffer(content, f"<f{width}").astype(np.float32)
    if encoding.subtype == "PCM_U8":
        return np.frombuffer(content, np.uint8).astype(np.float32) / np.float32(128) - np.float32(1)
    widened = np.zeros((len(content) // width, 4), np.uint8)
    widened[:, 4 - width :] = np.frombuffer(content, np.uint8).reshape(-1, width)
    return widened.view("<i4").astype(np.float32) / np.float32(2**31)
