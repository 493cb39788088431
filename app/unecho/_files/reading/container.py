"""Reads the sound tracks of M4A, MP4, Matroska, MP3 and their like through PyAV."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from unecho._core.errors import UnechoError
from unecho._files.blocks import Block, Feed, after
from unecho._files.formats import FLOAT_SUBTYPES, Encoding
from unecho._files.libav import Packet, fraction, is_cover, open_input, origin_s, text
from unecho._files.reading import damage
from unecho._files.reading.discontinuities import Splicer
from unecho._files.reading.source import Source
from unecho._files.reading.stamps import Stamped, placed

_BLOCK_FRAMES = 16384
_LOUDEST = 2  # a decoder overshoots full scale a little, and on damaged data without bound
_LEAD_S = 0.5  # that a decoder gets to settle after a seek
_MISSING_S = 0.5  # of the promised length, before a file counts as cut short
_FORMATS_WITH_A_LENGTH = ("mov", "matroska", "flv")
_SUBTYPES = {
    "mp3": "MPEG_LAYER_III",
    "pcm_u8": "PCM_U8",
    "pcm_s16": "PCM_16",
    "pcm_s24": "PCM_24",
    "pcm_s32": "PCM_32",
    "pcm_f32": "FLOAT",
    "pcm_f64": "DOUBLE",
}
_LOSSLESS_CODECS = ("flac", "alac", "wavpack")


def open_container(path: Path) -> list[Source]:
    """The tracks that can be decoded."""
    try:
        with open_input(path) as container:
            count, splicer = len(container.streams.audio), Splicer(container)
    except av.FFmpegError as error:
        raise damage.unreadable(path, str(error.strerror)) from error
    if not count:
        raise UnechoError(f'"{path}" has no sound track. Choose a recording with sound.')
    tracks: list[Source] = []
    for number in range(1, count + 1):
        with suppress(UndecodableError):
            tracks.append(TrackSource(path, number, splicer))
    if not tracks:
        raise UnechoError(f'cannot read "{path}": none of its sound can be decoded. Copy or export it again.')
    return tracks


class UndecodableError(Exception):
    pass


class TrackSource(Source):
    """In step with the file's own time: a track that starts late, or has gaps, is filled with silence."""

    def __init__(self, path: Path, track: int, splicer: Splicer) -> None:
        super().__init__(path)
        self.track, self.splicer = track, splicer
        self._is_joined = False
        """Of several MP3s, so that the header speaks only of the first."""
        with open_input(path) as container:
            stream = container.streams.audio[track - 1]
            # The header's rate and channels are not always those that come out of the decoder.
            if stream.codec_context is None or (first := next(self._frames(container), None)) is None:
                raise UndecodableError
            self.stream_index = stream.index
            self.has_picture = any(not is_cover(stream) for stream in container.streams.video)
            self.is_only_track = len(container.streams.audio) == 1
            self.title = text(stream.metadata.get("title") or stream.metadata.get("name", ""))
            self._layout = first.layout
            kind, subtype = container.format.name.upper(), _subtype(stream.codec_context.name, first.format.bits)
            self.encoding = Encoding(first.sample_rate, len(first.layout.channels), kind, subtype)
            self.frames = container.duration and round(container.duration / av.time_base * first.sample_rate)
        self._find_full_scale()

    def _decode(self, start: int) -> Iterator[Block]:
        try:
            with open_input(self.path) as container:
                rate = self.encoding.sample_rate
                sought = self._seek(container, start / rate)
                blocks = placed(self._stamped(container, origin_s(container) + sought / rate), rate)
                feed = Feed(after(blocks, start - sought), self.encoding.channels)
                while len(block := feed.read(_BLOCK_FRAMES)):
                    yield block if self.encoding.subtype in FLOAT_SUBTYPES else block.clip(-_LOUDEST, _LOUDEST)
        except av.FFmpegError as error:
            raise damage.unreadable(self.path, str(error.strerror)) from error

    def _seek(self, container: InputContainer, time_s: float) -> int:
        """Goes to a little before `time_s`, and returns the frame at which it arrives."""
        if time_s <= _LEAD_S or self.splicer.is_needed:
            return 0
        target = round((origin_s(container) + time_s - _LEAD_S) * av.time_base)
        container.seek(target)
        first = next(self._frames(container), None)
        container.seek(target)
        arrived_s = time_s if first is None or first.time is None else first.time - origin_s(container)
        return round(min(arrived_s, time_s) * self.encoding.sample_rate)

    def _stamped(self, container: InputContainer, start_s: float) -> Iterator[Stamped]:
        """All at the rate and channels of the first, since a recording may change them on the way."""
        form, converter = None, av.AudioResampler()
        for frame in self._frames(container):
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                # Most decoders give planar floats, which then pass through untouched. PyAV takes only a few planes.
                wanted = "fltp" if self.encoding.channels <= 2 else "flt"
                converter = av.AudioResampler(wanted, self._layout, self.encoding.sample_rate)
            time_s = frame.time
            for converted in converter.resample(frame):
                yield None if time_s is None else time_s - start_s, self._samples(converted)
                time_s = None

    def _samples(self, frame: av.AudioFrame) -> Block:
        samples = np.asarray(frame.to_ndarray(), np.float32)
        return samples.T if len(samples) > 1 else samples.reshape(-1, self.encoding.channels)

    def _frames(self, container: InputContainer) -> Iterator[av.AudioFrame]:
        stream = container.streams.audio[self.track - 1]
        ends: dict[int, int] = {}
        try:
            for packet in self.splicer.demux(container):
                index = packet.stream.index
                if packet.pts is not None:
                    ends[index] = max(ends.get(index, 0), packet.pts + (packet.duration or 0))
                if index == stream.index:
                    yield from self._decoded(stream, packet)
        except (av.FFmpegError, IndexError):  # the second for a stream that the header did not announce
            self._warn_cut_short()
        ends_s = [end * fraction(container.streams[index].time_base) for index, end in ends.items()]
        if ends_s and not self._is_joined and max(ends_s) < _promised_end_s(container) - _MISSING_S:
            self._warn_cut_short()

    def _decoded(self, stream: av.AudioStream, packet: Packet) -> list[av.AudioFrame]:
        try:
            return stream.decode(packet)
        except av.FFmpegError:
            if bytes(packet).startswith((b"ID3", b"TAG")):
                self._is_joined = True
            else:
                self.warn("has damaged parts, which are taken as silence. Copy it again to get them.")
            return []


def _subtype(codec: str, decoded_bits: int) -> str:
    if codec in _LOSSLESS_CODECS:
        return "PCM_24" if decoded_bits > 16 else "PCM_16"
    return next((subtype for start, subtype in _SUBTYPES.items() if codec.startswith(start)), codec.upper())


def _promised_end_s(container: InputContainer) -> float:
    """0 where the length is only FFmpeg's guess from the bit rate."""
    name = container.format.name
    # An MP3's header gives the encoder's delay, which becomes its start, along with its length.
    has_length = name.startswith(_FORMATS_WITH_A_LENGTH) or (name == "mp3" and origin_s(container) > 0)
    return (container.duration or 0) / av.time_base if has_length else 0
