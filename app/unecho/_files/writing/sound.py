"""Encodes a sound track of a container."""

from fractions import Fraction

import av
import numpy as np
from av.container import OutputContainer

from unecho._files.blocks import Block, Feed
from unecho._files.formats import RAW_SUBTYPES, Encoding
from unecho._files.libav import Packet, stamp_s
from unecho._files.reading.source import Source

_BITS_A_SECOND = 96000  # a channel: more than speech needs, since the sound has often been compressed before
_MAX_BITS_A_SAMPLE = 5  # that AAC takes
_LOSSLESS_CODECS = {"matroska": "flac", "mov": "alac"}
_CODEC_NAMES = {"flac": "FLAC", "alac": "ALAC", "libopus": "Opus", "aac": "AAC"}
# With no channel for the bass alone, which encoders would cut at 120 Hz.
_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "6.0", "7.0", "octagonal")
_SURROUND_LAYOUTS = {6: "5.1", 7: "6.1", 8: "7.1"}
_BLOCK_FRAMES = 8192


class SoundEncoder:
    """Lossless where the sound was and the format usually is; else Opus where it was or has to be; else AAC."""

    def __init__(self, output: OutputContainer, encoding: Encoding, layout: str | None = None) -> None:
        self._rate, self._layout = encoding.sample_rate, layout or _LAYOUTS[encoding.channels - 1]
        self._frames = 0
        codec = _codec(output.format.name, encoding)
        self.description = _CODEC_NAMES[codec]
        rates = sorted(av.Codec(codec, "w").audio_rates or [self._rate])
        rate = next((rate for rate in rates if rate >= self._rate), rates[-1])
        stream = output.add_stream(codec, rate)
        assert isinstance(stream, av.AudioStream)
        self.stream, context = stream, stream.codec_context
        context.layout = av.AudioLayout(self._layout)
        if codec in _LOSSLESS_CODECS.values():
            context.format = av.AudioFormat(("s32" if encoding.bits > 16 else "s16") + "p" * (codec == "alac"))
        else:
            context.bit_rate = encoding.channels * min(_BITS_A_SECOND, _MAX_BITS_A_SAMPLE * rate)

    @property
    def time_s(self) -> float:
        return self._frames / self._rate

    def encode(self, block: Block) -> list[Packet]:
        samples = np.ascontiguousarray(block.clip(-1, 1)).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(samples, "flt", self._layout)
        frame.sample_rate, frame.time_base, frame.pts = self._rate, Fraction(1, self._rate), self._frames
        self._frames += len(block)
        return self.stream.encode(frame)

    def finish(self) -> list[Packet]:
        return self.stream.encode(None)


class SoundTranscoder:
    """Encodes a track anew. It is read apart from the packets, which only say how far the file has come."""

    def __init__(self, output: OutputContainer, track: Source, origin_s: float) -> None:
        self._origin_s, self._feed = origin_s, Feed(track.blocks(), track.encoding.channels)
        self._encoder = SoundEncoder(output, track.encoding, _SURROUND_LAYOUTS.get(track.encoding.channels))
        self.stream, self.description = self._encoder.stream, self._encoder.description

    def convert(self, packet: Packet) -> list[Packet]:
        return self._encode_until((stamp_s(packet) or 0) - self._origin_s)

    def finish(self) -> list[Packet]:
        return self._encode_until(float("inf")) + self._encoder.finish()

    def _encode_until(self, time_s: float) -> list[Packet]:
        packets: list[Packet] = []
        while self._encoder.time_s < time_s and len(block := self._feed.read(_BLOCK_FRAMES)):
            packets += self._encoder.encode(block)
        return packets


def has_layout(channels: int) -> bool:
    return channels <= len(_LAYOUTS)


def _codec(muxer: str, encoding: Encoding) -> str:
    if encoding.subtype in RAW_SUBTYPES.values() and muxer in _LOSSLESS_CODECS:
        return _LOSSLESS_CODECS[muxer]
    return "libopus" if muxer == "webm" or (muxer == "matroska" and "OPUS" in encoding.subtype) else "aac"
