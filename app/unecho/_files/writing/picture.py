"""Encodes a picture anew, where it cannot be copied."""

from collections.abc import Callable
from fractions import Fraction

import av
from av.container import OutputContainer
from av.video.frame import PictureType

from unecho._files.libav import Packet, fraction, pixel_aspect
from unecho._files.writing.filters import Filters

# At a quality where the loss is hard to see, and quick enough for a long recording.
_OPTIONS = {
    "libx264": {"crf": "17", "preset": "veryfast", "a53cc": "0"},
    "libvpx-vp9": {"crf": "20", "deadline": "realtime", "cpu-used": "6", "row-mt": "1"},
}
_CODEC_NAMES = {"libx264": "H.264", "libvpx-vp9": "VP9"}
_LOST_SIDE_DATA = {
    "MASTERING_DISPLAY_METADATA": "HDR metadata",
    "CONTENT_LIGHT_LEVEL": "HDR metadata",
    "DYNAMIC_HDR_PLUS": "HDR metadata",
    "DOVI_METADATA": "HDR metadata",
    "ICC_PROFILE": "colour profile",
    "STEREO3D": "stereoscopic layout",
    "SPHERICAL": "spherical projection",
    "A53_CC": "closed captions",
}
_TIME_BASE = Fraction(1, 120000)  # exact for milliseconds, and for the frames and fields of the usual rates
_USUAL_RATE = Fraction(25)
_MAX_STEP_BACK_S = 0.5  # beyond this the stamps have started anew


class PictureTranscoder:
    """As H.264, or as VP9 in WebM and where FFmpeg was built without x264. `first` is the picture's first frame."""

    def __init__(
        self,
        output: OutputContainer,
        original: av.VideoStream,
        first: av.VideoFrame,
        origin_s: float,
        warn: Callable[[str], None],
    ) -> None:
        codec = "libx264" if output.format.name != "webm" and "libx264" in av.codecs_available else "libvpx-vp9"
        self._original, self._filters = original, Filters(first, pixel_aspect(original), codec, _TIME_BASE)
        self._warn = warn
        original.codec_context.thread_type = "AUTO"
        rate = fraction(original.guessed_rate) or fraction(original.average_rate) or _USUAL_RATE
        self._clock = _Clock(fraction(original.time_base), origin_s, 1 / rate)
        rate *= 1 + first.interlaced_frame
        self._duration = max(round(1 / rate / _TIME_BASE), 1)
        stream = output.add_stream(codec, rate, _OPTIONS[codec].copy())
        assert isinstance(stream, av.VideoStream)
        self.stream = stream
        self._describe_frames()
        lost = dict.fromkeys(words for kind, words in _LOST_SIDE_DATA.items() if first.side_data.get(kind) is not None)
        changes = [*self._filters.changes, *(f"without its {words}" for words in lost)]
        self.description = ", ".join([_CODEC_NAMES[codec], *changes])

    def convert(self, packet: "Packet | None") -> list[Packet]:
        packets = []
        for frame in self._decode(packet):
            frame.pts, frame.time_base = self._clock.stamp(frame), _TIME_BASE
            packets += self._encode(self._filters.apply(frame))
        return packets

    def finish(self) -> list[Packet]:
        return self.convert(None) + self._encode(self._filters.finish()) + self._timed(self.stream.encode(None))

    def _decode(self, packet: "Packet | None") -> list[av.VideoFrame]:
        try:
            return self._original.decode(packet)
        except av.FFmpegError:
            if self._clock.has_started:  # a broadcast begins with frames that lack their key frame
                self._warn("has damaged frames, in whose place the one before stays. Copy it again to get them.")
            return []

    def _describe_frames(self) -> None:
        context, filters, original = self.stream.codec_context, self._filters, self._original.codec_context
        context.width, context.height, context.pix_fmt = filters.width, filters.height, filters.format
        self.stream.time_base = context.time_base = _TIME_BASE
        context.sample_aspect_ratio = filters.pixel_aspect
        context.colorspace, context.color_range = filters.colorspace, filters.color_range
        context.color_primaries, context.color_trc = original.color_primaries, original.color_trc
        context.thread_type = "AUTO"

    def _encode(self, frames: list[av.VideoFrame]) -> list[Packet]:
        packets = []
        for frame in frames:
            frame.pict_type, frame.time_base = PictureType.NONE, _TIME_BASE  # else the old key frames are forced
            packets += self.stream.encode(frame)
        return self._timed(packets)

    def _timed(self, packets: list[Packet]) -> list[Packet]:
        """MP4 hides a last frame that has no duration."""
        for packet in packets:
            packet.duration = self._duration
        return packets


class _Clock:
    """Gives frames rising stamps from the file's origin on, whichever of theirs are missing or wrong."""

    def __init__(self, tick_s: Fraction, origin_s: float, frame_s: Fraction) -> None:
        self._tick_s, self._frame_s, self._shift_s = float(tick_s), float(frame_s), -origin_s
        self._last_s: float | None = None
        self._last_pts: int | None = None
        self._is_pts_ordered = True

    @property
    def has_started(self) -> bool:
        return self._last_s is not None

    def stamp(self, frame: av.VideoFrame) -> int:
        if frame.pts is not None:
            if self._last_pts is not None and 0 <= (self._last_pts - frame.pts) * self._tick_s < _MAX_STEP_BACK_S:
                self._is_pts_ordered = False  # the container gave decoding times for them
            self._last_pts = frame.pts
        stamp = frame.pts if frame.pts is not None and self._is_pts_ordered else frame.dts
        due_s = 0 if self._last_s is None else self._last_s + self._frame_s
        time_s = due_s if stamp is None else stamp * self._tick_s + self._shift_s
        if self._last_s is not None and time_s < self._last_s - _MAX_STEP_BACK_S:
            self._shift_s, time_s = self._shift_s + due_s - time_s, due_s
        self._last_s = max(time_s, 0 if self._last_s is None else self._last_s + 0.002)
        return round(self._last_s / _TIME_BASE)
