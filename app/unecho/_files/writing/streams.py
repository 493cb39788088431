"""Decides for each stream of the microphone's file whether it is copied, encoded anew or left out."""

from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol

import av
from av.container import InputContainer, OutputContainer

from unecho._core.errors import UnechoError
from unecho._files.libav import (
    LONGEST_PRIMING_S,
    MP4_MUXERS,
    Packet,
    decoded,
    is_cover,
    open_input,
    origin_s,
    readable,
    stamp_s,
    text,
)
from unecho._files.reading.container import TrackSource, UndecodableError
from unecho._files.writing.copies import Copy, PictureCopy
from unecho._files.writing.picture import PictureTranscoder
from unecho._files.writing.schedule import TRIMMED, Stamps, UncopyableError, list_picture_packets, make_schedule
from unecho._files.writing.sound import SoundTranscoder, has_layout
from unecho._files.writing.trial import NOT_HELD, MakeCopy, try_copy

_UNPLAYED_IN_MP4 = ("pcm_", "vorbis")  # FFmpeg writes them, but few players read them
_COVER_TYPES = {"mjpeg": "jpeg", "png": "png", "bmp": "bmp", "gif": "gif", "tiff": "tiff", "webp": "webp"}


class Converter(Protocol):
    """Turns the packets of one stream into those of its `stream` in the output."""

    @property
    def stream(self) -> av.stream.Stream: ...

    def convert(self, packet: Packet) -> list[Packet]: ...

    def finish(self) -> list[Packet]: ...


class StreamChooser:
    """Whatever is not a plain copy is told of in `warnings`. `source` is the open file of `original`."""

    def __init__(
        self, path: Path, output: OutputContainer, original: TrackSource, source: InputContainer, warnings: list[str]
    ) -> None:
        self._path, self._output, self._muxer, self._warnings = path, output, output.format.name, warnings
        self._original, self._source, self._origin_s = original, source, origin_s(source)

    def add(self, stream: av.stream.Stream) -> Converter | None:
        """None if it gets no packets."""
        if _is_made_anew(stream, self._source):
            return None
        # Data, such as a phone's sensor readings, would pass the muxer's header and fail later.
        if stream.type != "attachment" and (stream.type == "data" or stream.codec_context is None):
            self._leave_out(stream)
            return None
        if is_cover(stream) and self._muxer == "matroska":
            self._attach_cover(stream)
            return None
        try:
            if isinstance(stream, av.VideoStream) and not is_cover(stream):
                return self._copy_picture(stream)
            if isinstance(stream, av.AudioStream):
                self._check_sound(stream)
            elif self._muxer == "webm" and stream.type != "subtitle":
                raise UncopyableError(NOT_HELD)  # the muxer would drop an attachment without a word
            return self._copy(stream, partial(Copy, origin_s=self._origin_s))
        except UncopyableError as error:
            return self._encode(stream, str(error))

    def _copy(self, stream: av.stream.Stream, make_copy: MakeCopy) -> Copy:
        try_copy(self._original, stream.index, self._muxer, make_copy)
        return make_copy(self._output, stream)

    def _check_sound(self, stream: av.AudioStream) -> None:
        if self._muxer == "mp4" and stream.codec_context.name.startswith(_UNPLAYED_IN_MP4):
            raise UncopyableError("few players take its codec in that format")
        if self._muxer not in MP4_MUXERS and (first := self._first_packet(stream)) is not None:
            lead_s = self._origin_s - (stamp_s(first) or 0)
            if first.is_discard and lead_s > LONGEST_PRIMING_S:
                raise UncopyableError(TRIMMED)

    def _copy_picture(self, stream: av.VideoStream) -> Copy | None:
        if (rows := self._picture_packets.get(stream.index)) is None:
            self._warnings.append(f"{self._named(stream)} is empty, and is left out.")
            return None
        schedule = make_schedule(stream, rows, self._origin_s, has_edit_list=self._muxer in MP4_MUXERS)
        copy = self._copy(stream, partial(PictureCopy, schedule=schedule))
        if count := schedule.shown_frames:
            self._warnings.append(
                f'"{self._path}" ends with {count} frame(s) that were trimmed off {self._named(stream)}.'
            )
        is_new_in_matroska = self._muxer not in MP4_MUXERS and "matroska" not in self._source.format.name
        if is_new_in_matroska and (first := self._first_frame(stream)) and first.rotation:
            self._warnings.append(
                f'"{self._path}" keeps the rotation of {self._named(stream)} in a field that older players ignore. '
                "Choose a .mp4 file for those."
            )
        return copy

    def _encode(self, stream: av.stream.Stream, reason: str) -> Converter | None:
        transcoder: PictureTranscoder | SoundTranscoder | None = None
        if isinstance(stream, av.VideoStream) and not is_cover(stream):
            if (first := self._first_frame(stream)) is None:
                raise UnechoError(
                    f'cannot write "{self._path}": {self._named(stream)} can be neither copied nor decoded. '
                    "Choose .m4a or .wav for the cleaned sound alone."
                )
            transcoder = PictureTranscoder(self._output, stream, first, self._origin_s, self._original.warn)
        elif stream.type == "audio":
            number = [track.index for track in self._source.streams.audio].index(stream.index) + 1
            with suppress(UndecodableError):
                track = TrackSource(self._original.path, number, self._original.splicer)
                track.warnings = self._original.warnings  # so that its damage is told of too
                if has_layout(track.encoding.channels):
                    transcoder = SoundTranscoder(self._output, track, self._origin_s)
        if transcoder is None:
            self._leave_out(stream)
            return None
        self._warnings.append(f"{self._named(stream)} is encoded anew as {transcoder.description}, since {reason}.")
        return transcoder

    def _attach_cover(self, stream: av.stream.Stream) -> None:
        """Matroska would make a film of one frame of it."""
        if (kind := _COVER_TYPES.get(stream.codec_context.name)) and (packet := self._first_packet(stream)) is not None:
            name = text(stream.metadata.get("filename", f"cover.{kind.replace('jpeg', 'jpg')}"))
            self._output.add_attachment(name, f"image/{kind}", bytes(packet))
        else:
            self._leave_out(stream)

    def _leave_out(self, stream: av.stream.Stream) -> None:
        self._warnings.append(f'"{self._path}" cannot hold {self._named(stream)}, which is left out.')

    def _named(self, stream: av.stream.Stream) -> str:
        return (
            f'the {"cover" if is_cover(stream) else stream.type} stream {stream.index + 1} of "{self._original.path}"'
        )

    @cached_property
    def _picture_packets(self) -> dict[int, Stamps]:
        with open_input(self._original.path) as source:
            return list_picture_packets(readable(self._original.splicer.demux(source)))

    def _first_packet(self, stream: av.stream.Stream) -> "Packet | None":
        with open_input(self._original.path) as source:
            return next(readable(source.demux(source.streams[stream.index])), None)

    def _first_frame(self, stream: av.stream.Stream) -> Any:
        with open_input(self._original.path) as source:
            own = source.streams[stream.index]
            frames = (frame for packet in readable(source.demux(own)) for frame in decoded(own, packet))
            return next(frames, None) or next(iter(decoded(own, None)), None)


def _is_made_anew(stream: av.stream.Stream, source: InputContainer) -> bool:
    """MP4 stores the time code and the chapters as streams, which the muxer makes from what is copied."""
    return stream.type == "data" and (
        "timecode" in stream.metadata or (stream.name == "bin_data" and bool(source.chapters()))
    )
