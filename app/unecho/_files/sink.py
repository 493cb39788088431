"""Writes the cleaned microphone in the form that it came in."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.errors import UnechoError
from unecho._core.samples import Samples
from unecho._files.formats import (
    FLOAT_SUBTYPES,
    RAW_SUBTYPES,
    RAW_SUFFIXES,
    STANDARD_STREAM,
    Encoding,
    SequentialFile,
    is_stream,
    library_message,
)
from unecho._files.source import Block

_CONTAINERS = {"AIF": "AIFF", "AIFC": "AIFF", "OGA": "OGG", "OPUS": "OGG", "SND": "AU", "SPH": "NIST", "WAVE": "WAV"}
_KINDS_OF_WAV = ("WAV", "WAVEX", "RF64")
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_24": 24, "PCM_32": 32, "ALAC_20": 20, "ALAC_24": 24, "ALAC_32": 32}
_BITS |= {"DWVW_24": 24, "FLOAT": 32, "DOUBLE": 64}
_USUAL_BITS = 16
_MAX_WAV_BYTES = 2**32 - 2**16  # its sizes have 32 bits, and the header needs room too
_WRITE_FRAMES = 16384  # libvorbis takes a write's worth of stack


def output_encoding(path: Path, mic: Encoding, frames: int | None) -> Encoding:
    """The microphone's, as far as the kind of file that `path` names can hold it."""
    if is_stream(path) or path.suffix.lower() in RAW_SUFFIXES:
        subtype = mic.subtype if mic.subtype in RAW_SUBTYPES.values() else "PCM_16"
        return replace(mic, container="RAW", subtype=subtype, endian="LITTLE")
    container = _container(path, mic)
    if container in _KINDS_OF_WAV and (frames or 0) * mic.channels * _bits(mic.subtype) // 8 > _MAX_WAV_BYTES:
        container = "RF64"
    nearest = ["PCM_U8", "PCM_S8"] if _bits(mic.subtype) == 8 else ["PCM_24"] * (_bits(mic.subtype) > _USUAL_BITS)
    subtypes = [mic.subtype, *nearest, "PCM_16", soundfile.default_subtype(container)]
    for subtype in ["OPUS"] if path.suffix.lower() == ".opus" else subtypes:
        encoding = replace(mic, container=container, subtype=subtype, endian="FILE")
        if _can_write(encoding):
            return encoding
    raise UnechoError(
        f'cannot write "{path}": that format does not hold {mic.channels} channel(s) at {mic.sample_rate} Hz. '
        "Choose a .wav file."
    )


def check_not_an_input(output: Path, inputs: list[Path]) -> None:
    """By identity, so that links, other spellings and redirections count too."""
    written = _identity(output, standard_stream=1)
    for path in inputs:
        if written is not None and written == _identity(path, standard_stream=0):
            raise UnechoError(f'the output "{output}" is the input "{path}". Choose another name for it.')


@contextmanager
def open_sink(path: Path, encoding: Encoding, full_scale: float = 1) -> Iterator[Callable[[Block], None]]:
    """A function that writes a block. A file appears under its name only once it is whole."""
    with nullcontext(path) if is_stream(path) else atomic_path(path) as target:
        try:
            with SequentialFile(sys.stdout.fileno() if path == STANDARD_STREAM else target, "w", encoding) as file:
                yield lambda block: _write(file, _stored(block, encoding.subtype, full_scale))
                written_frames = file.frames
            if encoding.container == "FLAC":
                _check_flac(target, written_frames, path)
        except soundfile.LibsndfileError as error:
            if is_stream(path):
                raise UnechoError(f'"{path}" takes no more output. Check the program that reads it.') from error
            raise cannot_write(path, f"the disk may be full ({library_message(error)})") from error


def _container(path: Path, mic: Encoding) -> str:
    name = path.suffix[1:].upper()
    container = _CONTAINERS.get(name, name)
    if not name or (container == "WAV" and mic.container in _KINDS_OF_WAV):
        return mic.container
    if container not in soundfile.available_formats():
        raise UnechoError(f'cannot write "{path}": {path.suffix} is no supported format. Choose .wav, .flac or .ogg.')
    return container


def _can_write(encoding: Encoding) -> bool:
    """By trying, since libsndfile's own check passes combinations that it then refuses."""
    try:
        soundfile.SoundFile(
            io.BytesIO(), "w", encoding.sample_rate, encoding.channels, encoding.subtype, format=encoding.container
        ).close()
    except (ValueError, soundfile.LibsndfileError):
        return False
    return True


def _identity(path: Path, standard_stream: int) -> tuple[int, int] | None:
    name = standard_stream if path == STANDARD_STREAM else path
    if not os.path.isfile(name):  # noqa: PTH113 - a Path cannot be a descriptor
        return None
    status = os.stat(name)  # noqa: PTH116
    return status.st_dev, status.st_ino


def _bits(subtype: str) -> int:
    return _BITS.get(subtype, _USUAL_BITS)


def _stored(block: Block, subtype: str, full_scale: float) -> Samples:
    """Rounded and clipped here, since libsndfile truncates, and in some encodings wraps round."""
    if subtype in FLOAT_SUBTYPES:
        return block * np.float32(full_scale)
    steps = 2.0 ** (_bits(subtype) - 1)
    lowest = -steps if subtype.startswith("PCM") else 1 - steps  # companders negate their input
    return np.asarray(np.rint(block * np.float64(steps)).clip(lowest, steps - 1) * (2**31 / steps), np.int32)


def _write(file: SequentialFile, samples: Samples) -> None:
    for start in range(0, len(samples), _WRITE_FRAMES):
        file.write(samples[start : start + _WRITE_FRAMES])


def _check_flac(draft: Path, frames: int, name: Path) -> None:
    """Its last frames are written on closing, where a failure goes unreported."""
    if not frames:
        raise UnechoError(f'cannot write "{name}": there is no sound, and FLAC cannot be empty. Choose a .wav file.')
    with SequentialFile(draft, "r") as file:
        file.seek(frames - 1)
