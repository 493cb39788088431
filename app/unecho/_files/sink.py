"""Writes a sound file or a pipe through libsndfile."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

import numpy as np
import soundfile

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.errors import UnechoError
from unecho._core.samples import Samples
from unecho._files.blocks import Block
from unecho._files.formats import (
    FLOAT_SUBTYPES,
    KINDS_OF_WAV,
    STANDARD_STREAM,
    Encoding,
    SequentialFile,
    is_stream,
    library_message,
)
from unecho._files.writing.encodings import as_rf64, holds

_WRITE_FRAMES = 16384  # libvorbis takes a write's worth of stack


@contextmanager
def open_sink(path: Path, encoding: Encoding, full_scale: float = 1) -> Iterator[Callable[[Block], None]]:
    """A function that writes a block. A file appears under its name only once it is whole."""
    try:
        with ExitStack() as stack:
            sink = _Sink(path, encoding, full_scale, stack)
            yield sink.write
            sink.finish()
    except soundfile.LibsndfileError as error:
        if is_stream(path):
            raise UnechoError(f'"{path}" takes no more output. Check the program that reads it.') from error
        raise cannot_write(path, f"the disk may be full ({library_message(error)})") from error


class _Sink:
    """A pipe does not say how long it is, so a file may outgrow its format. It then goes on as RF64."""

    def __init__(self, path: Path, encoding: Encoding, full_scale: float, stack: ExitStack) -> None:
        self._path, self._full_scale, self._stack = path, full_scale, stack
        self._asked = self._encoding = encoding
        self._frames = 0
        self._draft = path if is_stream(path) else stack.enter_context(atomic_path(path))
        target = sys.stdout.fileno() if path == STANDARD_STREAM else self._draft
        self._file = stack.enter_context(SequentialFile(target, "w", encoding))
        self._grown = self._draft.with_suffix(".rf64") if encoding.container != "RAW" else None

    def write(self, block: Block) -> None:
        self._frames += len(block)
        if self._grown and not holds(self._encoding, self._frames):
            self._grow(self._grown)
        samples = _stored(block, self._encoding, self._full_scale)
        for start in range(0, len(samples), _WRITE_FRAMES):
            self._file.write(samples[start : start + _WRITE_FRAMES])

    def finish(self) -> None:
        self._file.close()
        if self._grown and self._encoding != self._asked:
            self._keep(self._grown)
        elif self._encoding.container == "FLAC":
            _check_flac(self._draft, self._frames, self._path)

    def _grow(self, grown: Path) -> None:
        self._file.close()
        self._encoding = as_rf64(self._encoding)
        self._stack.callback(grown.unlink, missing_ok=True)
        self._file = self._stack.enter_context(SequentialFile(grown, "w", self._encoding))
        dtype = "float64" if self._encoding.subtype in FLOAT_SUBTYPES else "int32"
        with SequentialFile(self._draft, "r") as written:
            while len(samples := written.read(_WRITE_FRAMES, dtype)):
                self._file.write(samples)
        os.truncate(self._draft, 0)

    def _keep(self, grown: Path) -> None:
        if self._asked.container in KINDS_OF_WAV:
            grown.replace(self._draft)
            return
        names = (grown.with_name(f"{self._path.stem}{f'.{number}' * bool(number)}.wav") for number in count())
        spare = grown.rename(next(name for name in names if not os.path.lexists(name)))
        raise UnechoError(
            f'cannot write "{self._path}": the result is beyond the 4 GB that {self._asked.container} holds. '
            f'It is whole in "{spare}" instead.'
        )


def _stored(block: Block, encoding: Encoding, full_scale: float) -> Samples:
    """Rounded and clipped here, since libsndfile truncates, and in some encodings wraps round."""
    if encoding.subtype in FLOAT_SUBTYPES:
        return block * np.float32(full_scale)
    steps = 2.0 ** (encoding.bits - 1)
    lowest = -steps if encoding.subtype.startswith("PCM") else 1 - steps  # companders negate their input
    return np.asarray(np.rint(block * np.float64(steps)).clip(lowest, steps - 1) * (2**31 / steps), np.int32)


def _check_flac(draft: Path, frames: int, name: Path) -> None:
    """Its last frames are written on closing, where a failure goes unreported."""
    if not frames:
        raise UnechoError(f'cannot write "{name}": there is no sound, and FLAC cannot be empty. Choose a .wav file.')
    with SequentialFile(draft, "r") as file:
        file.seek(frames - 1)
