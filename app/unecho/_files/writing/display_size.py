"""Puts a picture's aspect ratio into a Matroska or WebM header, for which PyAV has no means.

The track's title holds the size and the room for it while FFmpeg writes the file, so that nothing has to move later.
The elements are those of RFC 9559.
"""

import io
import math
import re
import zlib
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import av

from unecho._files.libav import MATROSKA_MUXERS, fraction

_SEGMENT, _TRACKS, _TRACK_ENTRY, _NAME, _VIDEO = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = 0x54B0, 0x54BA, 0x54B2
_CRC, _VOID = 0xBF, 0xEC
_PLACEHOLDER = " (display size of {:024}x{:024})"
_TITLE = re.compile(rb"(.*) \(display size of (\d{24})x(\d{24})\)", re.S)


def reserve_display_size(stream: av.stream.Stream, original: av.stream.Stream) -> None:
    """For a picture whose pixels are not square, or are so only by its container's word. Call it after setting tags."""
    if not isinstance(stream, av.VideoStream) or stream.container.format.name not in MATROSKA_MUXERS:
        return
    assert isinstance(original, av.VideoStream)
    context = stream.codec_context
    pixel_aspect = fraction(context.sample_aspect_ratio) or Fraction(1)
    if pixel_aspect == 1 and fraction(original.codec_context.sample_aspect_ratio) in (0, 1):
        return
    shape = (pixel_aspect * context.width / context.height).limit_denominator(4 * context.height)
    scale = math.ceil(context.height / shape.denominator)
    size = _PLACEHOLDER.format(scale * shape.numerator, scale * shape.denominator)
    stream.metadata["title"] = stream.metadata.get("title", "") + size


def write_display_sizes(file: BinaryIO) -> None:
    """Those that were reserved, in a finished file."""
    file.seek(0)
    while (header := _read_header(file))[0] != _TRACKS:
        file.seek(0 if header[0] == _SEGMENT else header[1], io.SEEK_CUR)
    start, tracks = file.tell(), bytearray(file.read(header[1]))
    elements = list(_elements(bytes(tracks)))
    for kind, _, content in elements:
        if kind == _TRACK_ENTRY:
            tracks[content] = _with_display_size(bytes(tracks[content]))
    if (first := elements[0])[0] == _CRC:
        tracks[first[2]] = zlib.crc32(tracks[first[2].stop :]).to_bytes(4, "little")
    file.seek(start)
    file.write(tracks)


def _with_display_size(entry: bytes) -> bytes:
    """Of the same length."""
    elements = list(_elements(entry))
    contents = {kind: entry[content] for kind, _, content in elements}
    if _VIDEO not in contents or not (title := _TITLE.fullmatch(contents.get(_NAME, b""))):
        return entry
    video = b"".join(contents[_VIDEO][whole] for kind, whole, _ in _elements(contents[_VIDEO]) if kind != _DISPLAY_UNIT)
    video += _element(_DISPLAY_WIDTH, int(title[2]).to_bytes(4)) + _element(_DISPLAY_HEIGHT, int(title[3]).to_bytes(4))
    new = {_VIDEO: _element(_VIDEO, video), _NAME: _element(_NAME, title[1]) if title[1] else b""}
    rebuilt = b"".join(new.get(kind, entry[whole]) for kind, whole, _ in elements)
    return rebuilt + _element(_VOID, bytes(len(entry) - len(rebuilt) - len(_element(_VOID, b""))))


def _element(kind: int, content: bytes) -> bytes:
    return kind.to_bytes((kind.bit_length() + 7) // 8) + (1 << 28 | len(content)).to_bytes(4) + content


def _elements(parent: bytes) -> Iterator[tuple[int, slice, slice]]:
    """The ID of each, where all of it lies, and where its content does."""
    file = io.BytesIO(parent)
    while (start := file.tell()) < len(parent):
        kind, size = _read_header(file)
        content = slice(file.tell(), file.seek(size, io.SEEK_CUR))
        yield kind, slice(start, content.stop), content


def _read_header(file: BinaryIO) -> tuple[int, int]:
    """An element's ID and the size of its content, which loses the bit that marks its length."""
    kind, size = _read_number(file), _read_number(file)
    return kind, size ^ 1 << size.bit_length() - 1


def _read_number(file: BinaryIO) -> int:
    first = file.read(1)
    return int.from_bytes(first + file.read(8 - first[0].bit_length()))
