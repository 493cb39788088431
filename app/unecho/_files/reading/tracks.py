"""Opens a recording with the library that reads all of it."""

import os
import re
import sys
from pathlib import Path

from unecho._core.errors import UnechoError, needs
from unecho._files.formats import RAW_SUFFIXES, STANDARD_STREAM, Encoding, is_stream
from unecho._files.reading import damage
from unecho._files.reading.sound_file import SoundFileSource
from unecho._files.reading.source import Source

_MP3_SIGNATURE = rb"ID3|\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]"
_PLAIN_SIGNATURE = rb"(RIFF|RIFX|RF64)....WAVE|FORM|fLaC"  # what libsndfile refuses of these, FFmpeg would guess at
_REDIRECTED = Path("/dev/stdin")
_OGG_SERIAL = slice(14, 18)
_LONGEST_OGG_PAGE_BYTES = 65307


def open_tracks(path: Path, raw: Encoding | None = None) -> list[Source]:
    """At least one. `raw` describes a pipe or a file named *.raw or *.pcm."""
    if path == STANDARD_STREAM and raw is None and _is_redirected_container():
        path = _REDIRECTED
    if is_stream(path) or path.suffix.lower() in RAW_SUFFIXES:
        return [SoundFileSource(path, raw)]
    start = damage.signature(path)
    if not start or re.match(_PLAIN_SIGNATURE, start, re.S):
        return [SoundFileSource(path)]
    if damage.container_kind(start):
        return _open_container(path)
    # libsndfile ends an MP3 where it guesses its length to be, and an Ogg file with its first stream.
    if re.match(_MP3_SIGNATURE, start) or path.suffix.lower() == ".mp3" or _is_ogg_of_several(path, start):
        return _open_container_or_part(path)
    try:
        return [SoundFileSource(path)]
    except UnechoError:
        return _open_container(path)


def _is_redirected_container() -> bool:
    """Linux opens a file that is redirected to standard input anew, so that it can be read like any other."""
    if sys.platform != "linux" or not os.access(_REDIRECTED, os.R_OK) or not _REDIRECTED.is_file():
        return False
    start = damage.signature(_REDIRECTED)
    return bool(damage.container_kind(start) or re.match(_MP3_SIGNATURE, start))


def _open_container(path: Path) -> list[Source]:
    with needs(f'cannot read "{path}"', "PyAV", "av"):
        from unecho._files.reading.container import open_container
    return open_container(path)


def _open_container_or_part(path: Path) -> list[Source]:
    try:
        return _open_container(path)
    except UnechoError as error:
        source = SoundFileSource(path)
        if isinstance(error.__cause__, ImportError):
            source.warn("may be read only in part without PyAV. Install it with: pip install av")
        return [source]


def _is_ogg_of_several(path: Path, start: bytes) -> bool:
    """Whether the pages at its two ends belong to more than one stream."""
    if not start.startswith(b"OggS"):
        return False
    with path.open("rb") as file:
        head = file.read(_LONGEST_OGG_PAGE_BYTES)
        file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_OGG_PAGE_BYTES, 0))
        pages = re.findall(rb"OggS\0.{13}", head, re.S) + re.findall(rb"OggS\0.{13}", file.read(), re.S)
    return len({page[_OGG_SERIAL] for page in pages}) > 1
