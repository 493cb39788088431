"""Tries a copy on a stream's first packets, since a muxer may refuse one late, or take it and store it wrongly."""

import io
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import av
import numpy as np
from av.container import OutputContainer

from unecho._files.formats import Encoding
from unecho._files.libav import (
    MATROSKA_MUXERS,
    Packet,
    decoded,
    is_cover,
    open_input,
    open_output,
    pixel_aspect,
    readable,
)
from unecho._files.reading.container import TrackSource
from unecho._files.writing.copies import Copy
from unecho._files.writing.display_size import write_display_sizes
from unecho._files.writing.labels import copy_stream_labels
from unecho._files.writing.schedule import UncopyableError
from unecho._files.writing.sound import SoundEncoder

NOT_HELD = "its codec cannot be copied into that format"

_PACKETS = 8  # enough for a group of B-frames
_ASPECT_TOLERANCE = 0.005  # containers round the display size to whole pixels
_FULL_RANGE = 2
_SOUND = Encoding(8000, 1, "", "")

MakeCopy = Callable[[OutputContainer, Any], Copy]
"""For a stream of the original."""


def try_copy(original: TrackSource, index: int, muxer: str, make_copy: MakeCopy) -> None:
    """Raises UncopyableError unless what is read back equals the stream `index` of the original's file."""
    file = io.BytesIO()
    try:
        with open_input(original.path) as source:
            stream = source.streams[index]
            with open_output(file, muxer) as output:
                sound, copy = SoundEncoder(output, _SOUND), make_copy(output, stream)
                copy_stream_labels(stream, copy.stream)
                output.start_encoding()
                output.mux(sound.encode(np.zeros((_SOUND.sample_rate, 1), np.float32)))
                if stream.type not in ("audio", "video"):
                    return
                frames = _copy_first(readable(original.splicer.demux(source)), stream, copy, output)
            if muxer in MATROSKA_MUXERS:
                write_display_sizes(file)
            file.seek(0)
            with open_input(file) as result:
                _compare(stream, frames, result.streams[1], readable(result.demux()))
    except (ValueError, IndexError, av.FFmpegError) as error:
        raise UncopyableError(NOT_HELD) from error


def _copy_first(packets: Iterable[Packet], stream: av.stream.Stream, copy: Copy, output: OutputContainer) -> list[Any]:
    """Returns the last frames that they decode to."""
    frames: list[Any] = []
    wanted = 1 if is_cover(stream) else _PACKETS
    for packet in (packet for packet in packets if packet.stream.index == stream.index):
        frames, is_visible = decoded(stream, packet) or frames, not packet.is_discard
        output.mux(copied := copy.convert(packet))
        if not (wanted := wanted - (is_visible and bool(copied))):
            break
    return frames + decoded(stream, None)


def _compare(stream: av.stream.Stream, frames: list[Any], copy: av.stream.Stream, packets: Iterable[Packet]) -> None:
    read = [frame for packet in packets if packet.stream.index == copy.index for frame in decoded(copy, packet)]
    read += decoded(copy, None)
    if copy.type != stream.type or is_cover(copy) != is_cover(stream) or _last(read) != _last(frames):
        raise UncopyableError(NOT_HELD)
    if isinstance(stream, av.VideoStream) and isinstance(copy, av.VideoStream) and not is_cover(stream):
        if abs(pixel_aspect(copy) / pixel_aspect(stream) - 1) > _ASPECT_TOLERANCE:
            raise UncopyableError("a copy would lose its aspect ratio")
        if any(later < earlier for earlier, later in pairwise(frame.pts or 0 for frame in read)):
            raise UncopyableError("the time stamps of its frames are out of order")


def _last(frames: list[Any]) -> object:
    """What has to be equal of the last frame."""
    if not frames:
        return None
    if isinstance(frame := frames[-1], av.AudioFrame):
        return frame.sample_rate, len(frame.layout.channels)
    frame.color_range = _FULL_RANGE  # a lost tag is told of, and is no cause to encode anew
    return frame.width, frame.height, frame.rotation, frame.to_ndarray(format="gray").tobytes()
