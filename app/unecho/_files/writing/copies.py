"""Copies a stream's packets without encoding, with time stamps that count from the file's origin."""

from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import av
from av.container import OutputContainer

from unecho._files.libav import COLOUR_TAGS, MP4_MUXERS, PYAV_RELEASE, Packet, fraction, pixel_aspect
from unecho._files.writing.schedule import Schedule

_MAX_STEP_BACK_S = 0.5  # beyond this the stamps have started anew
_MAX_JITTER_S = 0.05
_APPLE_TAGS = ("hvc1", "dvh1")  # Apple's players refuse HEVC under FFmpeg's usual tag


class Copy:
    """Of sound, subtitles, a cover or an attachment."""

    def __init__(self, output: OutputContainer, original: av.stream.Stream, origin_s: float) -> None:
        self.stream = output.add_stream_from_template(original, opaque=True)
        self._is_mp4, self._kind = output.format.name in MP4_MUXERS, original.type
        self._tick_s = fraction(original.time_base) or Fraction(1)
        self.stream.time_base = self._tick_s
        self._shift = -round(origin_s / self._tick_s)
        self._end: int | None = None
        self._last_dts: int | None = None

    def convert(self, packet: Packet) -> list[Packet]:
        stamp, duration = packet.dts if packet.pts is None else packet.pts, packet.duration or 0
        pts = (self._end or 0) if stamp is None else stamp + self._shift
        if packet.is_discard and not (pts < 0 and (self._end or 0) <= 0):  # the output hides those before second 0
            return []
        if self._kind != "audio" and pts < 0:
            if duration and pts + duration <= 0:
                return []
            pts, packet.duration = 0, max(duration + pts, 0)
        elif self._kind == "audio" and self._end is not None:
            if (step_back_s := (self._end - duration - pts) * float(self._tick_s)) > _MAX_STEP_BACK_S:
                self._shift, pts = self._shift + self._end - pts, self._end
            elif step_back_s > _MAX_JITTER_S:
                return []
        self._end = pts + duration
        return [self._stamped(packet, pts, pts)]

    def finish(self) -> list[Packet]:
        return []

    @cached_property
    def _output_time_base(self) -> tuple[Fraction, float]:
        """Known once the header is written. With it, how many of its ticks make one of the original."""
        time_base = fraction(self.stream.time_base)
        return time_base, float(self._tick_s / time_base)

    def _stamped(self, packet: Packet, pts: int, dts: int) -> Packet:
        """In the time base that the muxer has chosen, since rounding to it may make two stamps equal."""
        time_base, scale = self._output_time_base
        dts = round(dts * scale)
        if self._last_dts is not None:
            dts = max(dts, self._last_dts + self._is_mp4)
        packet.pts, packet.dts, self._last_dts = max(round(pts * scale), dts), dts, dts
        packet.duration = round((packet.duration or 0) * scale)
        packet.stream, packet.time_base = self.stream, time_base
        return packet


class PictureCopy(Copy):
    def __init__(self, output: OutputContainer, original: av.VideoStream, schedule: Schedule) -> None:
        super().__init__(output, original, 0)
        assert isinstance(self.stream, av.VideoStream)
        self._schedule, self._number = schedule, -schedule.first
        context = self.stream.codec_context
        if PYAV_RELEASE < 18:
            context.open()  # it would do so later, and HEVC's decoder would then overwrite what is set here
        for name in COLOUR_TAGS:
            setattr(context, name, getattr(original.codec_context, name))
        if original.sample_aspect_ratio:
            context.sample_aspect_ratio = pixel_aspect(original)
        if rate := fraction(original.average_rate) or fraction(original.guessed_rate):
            context.framerate = rate
        with suppress(UnicodeDecodeError):  # PyAV takes a tag for ASCII
            tag = original.codec_context.codec_tag
            if context.name == "prores" or (tag in _APPLE_TAGS and self._is_mp4):  # ProRes has its profile there
                context.codec_tag = tag

    def convert(self, packet: Packet) -> list[Packet]:
        number, self._number = self._number, self._number + 1
        if not 0 <= number < len(self._schedule.pts):
            return []
        return [self._stamped(packet, int(self._schedule.pts[number]), int(self._schedule.dts[number]))]
