"""Opens containers with PyAV. Import this module, and those that use it, only when a file needs them."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import av
from av.container import Flags, InputContainer, OutputContainer

Packet: TypeAlias = "av.Packet[Any]"

PYAV_RELEASE = int(av.__version__.split(".")[0])
MATROSKA_MUXERS = ("matroska", "webm")
MP4_MUXERS = ("mp4", "mov", "m4a")
"""They write edit lists, and take no two packets with one decoding time."""

COLOUR_TAGS = {
    "color_range": "colour range",
    "color_primaries": "colour primaries",
    "color_trc": "transfer function",
    "colorspace": "colour matrix",
}
"""Attributes of a picture's codec context, and their names in words."""

# Formats that hold their own sound. Playlists and the like are left out, so that no other file or address is opened.
_DEMUXERS = "aac,ac3,amr,asf,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,wv"
LONGEST_PRIMING_S = 0.15  # an encoder's first samples lie before second 0, and are not played
# PyAV 19 has no such argument, and always keeps the bytes of a tag that is not UTF-8.
_TAG_ERRORS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if PYAV_RELEASE < 19 else {}


def open_input(file: Path | BinaryIO) -> InputContainer:
    options = {"format_whitelist": _DEMUXERS, "protocol_whitelist": "file"}
    container: InputContainer = av.open(_address(file), "r", container_options=options, **_TAG_ERRORS)
    # Its guesses at missing time stamps are wrong for H.264.
    container.flags &= ~Flags.gen_pts.value  # type: ignore[operator]
    return container


def open_output(file: Path | BinaryIO, muxer: str) -> OutputContainer:
    """`muxer` may also be "m4a". FFmpeg's own muxer for that is listed as taking no cover."""
    options = {"strict": "unofficial"} if muxer in MP4_MUXERS else {}  # for Dolby Vision, 3D and spherical pictures
    if muxer == "m4a":
        muxer, options["brand"] = "mp4", "M4A "
    return av.open(_address(file), "w", format=muxer, container_options=options)


def readable(packets: Iterator[Packet]) -> Iterator[Packet]:
    """Those with content, up to any damage. Reading the sound warns of that."""
    with suppress(av.FFmpegError, IndexError):  # the second for a stream that the header did not announce
        yield from (packet for packet in packets if packet.size)


def decoded(stream: av.stream.Stream, packet: "Packet | None") -> list[Any]:
    """No frames for a damaged packet or an unknown codec. Without a packet, those that the decoder still holds."""
    context: Any = stream.codec_context
    try:
        return [] if context is None else list(context.decode(packet))
    except av.FFmpegError:
        return []


def origin_s(container: InputContainer) -> float:
    """The time stamp at which a player starts."""
    if container.format.name == "asf" and any(stream.start_time is None for stream in container.streams.video):
        return 0  # FFmpeg would give the start of the sound, which may be later
    start_s = (container.start_time or 0) / av.time_base
    if not -LONGEST_PRIMING_S < start_s < 0:
        return start_s
    return min(
        [0, *(float((stream.start_time or 0) * fraction(stream.time_base)) for stream in container.streams.video)]
    )


def fraction(ratio: Any) -> Fraction:
    """0 for an unknown one. PyAV 19 has a type of its own for ratios, and earlier releases have None."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else Fraction(0)


def stamp_s(packet: Packet) -> float | None:
    """When it is decoded."""
    stamp, time_base = packet.pts if packet.dts is None else packet.dts, packet.time_base
    return None if stamp is None else stamp * time_base.numerator / time_base.denominator


def text(tag: str) -> str:
    """A tag that is not UTF-8 is most often Windows-1252."""
    content = tag.encode(errors="surrogateescape")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def pixel_aspect(stream: av.VideoStream) -> Fraction:
    """The container's, or else the codec's."""
    return fraction(stream.sample_aspect_ratio) or Fraction(1)


def is_cover(stream: av.stream.Stream) -> bool:
    """Whether it is an album's still picture."""
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _address(file: Path | BinaryIO) -> Any:
    """FFmpeg would take a name such as "tcp:talk.m4a" for a protocol."""
    return f"file:{file.absolute()}" if isinstance(file, Path) else file
