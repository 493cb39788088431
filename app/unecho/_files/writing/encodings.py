"""Chooses how libsndfile stores the output."""

import io
from dataclasses import replace
from pathlib import Path

import soundfile

from unecho._core.errors import UnechoError
from unecho._files.formats import KINDS_OF_WAV, RAW_SUBTYPES, RAW_SUFFIXES, Encoding, is_stream

MAX_BYTES = 2**32 - 2**16  # of sound, where sizes have 32 bits and the header needs room too

_CONTAINERS = {"AIF": "AIFF", "AIFC": "AIFF", "OGA": "OGG", "OPUS": "OGG", "SND": "AU", "SPH": "NIST", "WAVE": "WAV"}
_UNLIMITED = ("RF64", "W64", "CAF", "AU", "FLAC", "OGG", "MP3", "RAW")
_USUAL_BITS = 16


def output_encoding(path: Path, mic: Encoding, frames: int | None) -> Encoding:
    """The microphone's, as far as the kind of file that `path` names can hold it."""
    if is_stream(path) or path.suffix.lower() in RAW_SUFFIXES:
        subtype = mic.subtype if mic.subtype in RAW_SUBTYPES.values() else "PCM_16"
        return replace(mic, container="RAW", subtype=subtype, endian="LITTLE")
    encoding = _nearest(path, mic, _container(path, mic))
    if holds(encoding, frames or 0):
        return encoding
    if encoding.container not in KINDS_OF_WAV:
        raise UnechoError(
            f'cannot write "{path}": the result is beyond the 4 GB that {encoding.container} holds. '
            "Choose a .wav, .flac or .caf file."
        )
    return as_rf64(encoding)


def holds(encoding: Encoding, frames: int) -> bool:
    return encoding.container in _UNLIMITED or frames * encoding.frame_bytes <= MAX_BYTES


def as_rf64(encoding: Encoding) -> Encoding:
    """The WAV without a limit."""
    return _nearest(Path(), encoding, "RF64")


def _nearest(path: Path, mic: Encoding, container: str) -> Encoding:
    nearest = ["PCM_U8", "PCM_S8"] if mic.bits == 8 else ["PCM_24"] * (mic.bits > _USUAL_BITS)
    subtypes = [mic.subtype, *nearest, "PCM_16", soundfile.default_subtype(container)]
    for subtype in ["OPUS"] if path.suffix.lower() == ".opus" else subtypes:
        encoding = replace(mic, container=container, subtype=subtype, endian="FILE")
        if _can_write(encoding):
            return encoding
    raise UnechoError(
        f'cannot write "{path}": that format does not hold {mic.channels} channel(s) at {mic.sample_rate} Hz. '
        "Choose a .wav file."
    )


def _container(path: Path, mic: Encoding) -> str:
    name, known = path.suffix[1:].upper(), soundfile.available_formats()
    container = _CONTAINERS.get(name, name)
    if not name or (container == "WAV" and mic.container in KINDS_OF_WAV):
        return mic.container if mic.container in known else "WAV"
    if container not in known:
        raise UnechoError(
            f'cannot write "{path}": {path.suffix} is no supported format. '
            "Choose .wav, .flac or .m4a, or .mkv, .mp4, .mov or .webm for a video."
        )
    return container


def _can_write(encoding: Encoding) -> bool:
    """Tries a write, since libsndfile's own check passes combinations that it then refuses."""
    try:
        soundfile.SoundFile(
            io.BytesIO(), "w", encoding.sample_rate, encoding.channels, encoding.subtype, format=encoding.container
        ).close()
    except (ValueError, soundfile.LibsndfileError):
        return False
    return True
