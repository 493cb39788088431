"""Reads a recording or a pipe in blocks."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._files import damage
from unecho._files.formats import (
    FLOAT_SUBTYPES,
    RAW_SUFFIXES,
    STANDARD_STREAM,
    Encoding,
    SequentialFile,
    is_stream,
    library_message,
)
from unecho._native import lib

Block = NDArray[np.float32]
"""`(frames, channels)`, with full scale at 1."""

_FILE_BLOCK_FRAMES = 16384
_PIPE_BLOCK_S = 0.02  # a pipe may be live
_UNKNOWN_FRAMES = 2**62  # libsndfile counts a file of unknown length as about the largest integer


class Source:
    """`raw` describes a pipe or a file named *.raw or *.pcm; other files describe themselves."""

    def __init__(self, path: Path, raw: Encoding | None = None) -> None:
        self.path = path
        self.is_pipe = is_stream(path)
        self.warnings: list[str] = []
        self._raw = raw if self.is_pipe or path.suffix.lower() in RAW_SUFFIXES else None
        file = self._open()
        self.encoding = Encoding(file.samplerate, file.channels, file.format, file.subtype, file.endian)
        self.frames: int | None = None if self.is_pipe or file.frames >= _UNKNOWN_FRAMES else file.frames
        self.full_scale = 1.0
        self._pipe = file if self.is_pipe else None
        if not self.is_pipe:
            with file:
                self._check_header(file.extra_info)
            self._find_full_scale()

    def blocks(self) -> Iterator[Block]:
        """From the start; a pipe can be read only once."""
        frames = round(_PIPE_BLOCK_S * self.encoding.sample_rate) + 1 if self.is_pipe else _FILE_BLOCK_FRAMES
        done = 0
        with self._open() if self._pipe is None else self._pipe as file:
            while len(block := self._read(file, frames, done)):
                done += len(block)
                yield self._finite(block) / np.float32(self.full_scale)
                if len(block) < frames:
                    break
        if self.frames is not None and done < self.frames:
            self._warn_cut_short()

    def _open(self) -> SequentialFile:
        if self._raw is None and self.path.suffix.lower() in RAW_SUFFIXES:
            raise UnechoError(f'"{self.path}" has no header. Describe it, for example with --raw s16le:16000:1.')
        try:
            return SequentialFile(sys.stdin.fileno() if self.path == STANDARD_STREAM else self.path, "r", self._raw)
        except soundfile.LibsndfileError as error:
            raise damage.unreadable(self.path, library_message(error), is_pipe=self.is_pipe) from error

    def _read(self, file: SequentialFile, frames: int, done: int) -> Block:
        block = np.full((frames, file.channels), np.nan, np.float32)
        try:
            return np.asarray(file.read(out=block))
        except soundfile.LibsndfileError as error:
            decoded = block[~np.isnan(block[:, -1])]  # the exception does not say how far the decoder came
            if not done and not len(decoded):
                raise damage.unreadable(self.path, library_message(error), is_pipe=self.is_pipe) from error
            self._warn_cut_short()
            return decoded

    def _finite(self, block: Block) -> Block:
        if np.isfinite(block).all():
            return block
        self._warn("holds samples that are not numbers, which are taken as silence.")
        return np.nan_to_num(block, nan=0, posinf=0, neginf=0)

    def _check_header(self, log: str) -> None:
        if damage.is_cut_short(log):
            self._warn_cut_short()
        if damage.has_odd_frame_size(log):
            self._warn("has a header that contradicts itself. If the result is noise, convert it with ffmpeg first.")

    def _find_full_scale(self) -> None:
        """Programs do save floats at the scale of the integers that they came from."""
        if self.encoding.subtype in FLOAT_SUBTYPES:
            peak = max((float(np.abs(block).max()) for block in self.blocks()), default=0)
            if peak > lib.UE_MAX_FLOAT_PEAK:
                self.full_scale = next((2.0**bits for bits in (15, 23, 31) if peak <= 2**bits), peak)
                self._warn(f"holds floats that peak at {peak:.6g}, so {self.full_scale:.0f} is taken as full scale.")

    def _warn_cut_short(self) -> None:
        self._warn("is cut short or damaged, and is used as far as it goes. Copy it again to get the rest.")

    def _warn(self, complaint: str) -> None:
        if (warning := f'"{self.path}" {complaint}') not in self.warnings:
            self.warnings.append(warning)
