"""Opens the output with the library that its name calls for."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path

from unecho._core.errors import UnechoError, needs
from unecho._files.blocks import Block
from unecho._files.formats import RAW_SUBTYPES, STANDARD_STREAM, is_stream
from unecho._files.reading.source import Source
from unecho._files.sink import open_sink
from unecho._files.writing.encodings import output_encoding

_SOUND_MUXERS = {".m4a": "m4a", ".mka": "matroska"}
_VIDEO_MUXERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm"}


def open_output(
    path: Path, source: Source, channels: int, warnings: list[str]
) -> AbstractContextManager[Callable[[Block], None]]:
    """For that many cleaned channels of `source`. What the file cannot hold is added to `warnings`."""
    mic, suffix = replace(source.encoding, channels=channels), path.suffix.lower()
    if not is_stream(path) and (muxer := (_SOUND_MUXERS | _VIDEO_MUXERS).get(suffix)):
        with needs(f'cannot write "{path}"', "PyAV", "av"):
            from unecho._files.writing.container import open_container_sink
        return open_container_sink(path, muxer, mic, source, warnings, is_sound_alone=not is_video(path))
    encoding = output_encoding(path, mic, source.frames)
    if encoding.subtype != mic.subtype and mic.subtype in RAW_SUBTYPES.values():
        warnings.append(f'"{path}" cannot hold {mic.subtype} samples, and has {encoding.subtype} instead.')
    return open_sink(path, encoding, source.full_scale)


def is_video(path: Path) -> bool:
    return path.suffix.lower() in _VIDEO_MUXERS


def check_output(path: Path, source: Source, channels: int) -> None:
    """Opens the output and discards it, so that a bad one is reported before the work starts."""
    if not is_stream(path):
        with suppress(_GivenUpError), open_output(path, source, channels, []):
            raise _GivenUpError


class _GivenUpError(Exception):
    pass


def check_not_an_input(output: Path, inputs: list[Path]) -> None:
    """Compares the files' identities, so that links, other spellings and redirections count too."""
    if (written := _identity(output, standard_stream=1)) is None:
        return
    for path in inputs:
        if written == _identity(path, standard_stream=0):
            raise UnechoError(f'the output "{output}" is the input "{path}". Choose another name for it.')


def _identity(path: Path, standard_stream: int) -> tuple[int, int] | None:
    name = standard_stream if path == STANDARD_STREAM else path
    if not os.path.isfile(name):  # noqa: PTH113 - a Path cannot be a descriptor
        return None
    status = os.stat(name)  # noqa: PTH116
    return status.st_dev, status.st_ino
