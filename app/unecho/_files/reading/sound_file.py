"""Reads a file or a pipe through libsndfile."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from unecho._core.errors import UnechoError
from unecho._files.blocks import Block, after
from unecho._files.formats import RAW_SUFFIXES, STANDARD_STREAM, Encoding, SequentialFile, library_message
from unecho._files.reading import damage
from unecho._files.reading.endless import endless_blocks, is_beyond_its_header, is_endless
from unecho._files.reading.source import Source

_FILE_BLOCK_FRAMES = 16384
_PIPE_BLOCK_S = 0.02  # a pipe may be live
_PLACEHOLDER_BYTES = 0x7E000000
_TAG_BYTES = 4096  # less than this after the sound may be a tag
_UNKNOWN_FRAMES = 2**48  # libsndfile counts a file of unknown length as about the largest number of bytes


class SoundFileSource(Source):
    """`raw` describes a pipe or a file named *.raw or *.pcm; other files describe themselves."""

    def __init__(self, path: Path, raw: Encoding | None = None) -> None:
        super().__init__(path)
        self._raw = raw if self.is_pipe or path.suffix.lower() in RAW_SUFFIXES else None
        file, descriptor = self._open()
        self.encoding = Encoding(file.samplerate, file.channels, file.format, file.subtype, file.endian)
        self._is_endless = descriptor is not None and is_endless(self.encoding, file.extra_info, is_pipe=self.is_pipe)
        self.frames = self._promised_frames = (
            None if self._is_endless or file.frames >= _UNKNOWN_FRAMES else file.frames
        )
        if self._is_endless and not self.is_pipe:
            self.frames = path.stat().st_size // self.encoding.frame_bytes
        self._pipe = (file, descriptor) if self.is_pipe else None
        if not self.is_pipe:
            with file:
                self._check_header(file.extra_info)
            self._find_full_scale()

    def _decode(self, start: int) -> Iterator[Block]:
        frames = round(_PIPE_BLOCK_S * self.encoding.sample_rate) + 1 if self.is_pipe else _FILE_BLOCK_FRAMES
        file, descriptor = self._pipe or self._open()
        with file:
            if self._is_endless and descriptor is not None:
                yield from after(endless_blocks(descriptor, self.encoding, frames), start)
            else:
                sought = _seek(file, start)
                yield from after(self._read_to_end(file, frames, sought), start - sought)
                if descriptor is not None:
                    self._check_nothing_is_left(descriptor)

    def _read_to_end(self, file: SequentialFile, frames: int, done: int) -> Iterator[Block]:
        while len(block := self._read(file, frames, done)):
            done += len(block)
            yield block
            if len(block) < frames:
                break
        if done < (self._promised_frames or 0) and not self.is_pipe:
            self._warn_cut_short()

    def _open(self) -> tuple[SequentialFile, int | None]:
        """Where the sound may outlast what the header says, with a descriptor that stands at the first sample."""
        if self._raw is None and self.path.suffix.lower() in RAW_SUFFIXES:
            raise UnechoError(f'"{self.path}" has no header. Describe it, for example with --raw s16le:16000:1.')
        try:
            if self.path == STANDARD_STREAM:
                descriptor = os.dup(sys.stdin.fileno())
            elif self.is_pipe or is_beyond_its_header(self.path):
                descriptor = os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
            else:
                return SequentialFile(self.path, "r", self._raw), None
            return SequentialFile(descriptor, "r", self._raw, closefd=True), descriptor
        except soundfile.LibsndfileError as error:
            raise damage.unreadable(self.path, library_message(error)) from error
        except OSError as error:
            raise damage.unreadable(self.path, error.strerror or str(error)) from error

    def _read(self, file: SequentialFile, frames: int, done: int) -> Block:
        block = np.full((frames, file.channels), np.nan, np.float32)
        try:
            return np.asarray(file.read(out=block))
        except soundfile.LibsndfileError as error:
            decoded = block[~np.isnan(block[:, -1])]  # the exception does not say how far the decoder came
            if not done and not len(decoded):
                raise damage.unreadable(self.path, library_message(error)) from error
            self._warn_cut_short()
            return decoded

    def _check_nothing_is_left(self, descriptor: int) -> None:
        """libsndfile stops without a word at the length that it guesses, or at a header's placeholder."""
        promised_bytes = (self._promised_frames or 0) * self.encoding.frame_bytes
        may_stop_early = self.encoding.container == "MP3" or promised_bytes >= _PLACEHOLDER_BYTES
        if may_stop_early and len(os.read(descriptor, _TAG_BYTES)) == _TAG_BYTES:
            self.warn("goes on beyond the length that its header gives, and the rest is left out. Name it as a file.")

    def _check_header(self, log: str) -> None:
        if damage.is_cut_short(log):
            self._warn_cut_short()
        if damage.has_odd_frame_size(log):
            self.warn("has a header that contradicts itself. If the result is noise, convert it with ffmpeg first.")


def _seek(file: SequentialFile, frame: int) -> int:
    """Where it stands afterwards: some encodings can only be read from their start."""
    try:
        return int(file.seek(min(frame, file.frames))) if frame else 0
    except soundfile.LibsndfileError:
        return 0
