"""Sets up the streams of a container that is to be written."""

import io
from contextlib import suppress

import av
from av.container import OutputContainer

from unecho._files.formats import RAW_SUBTYPES, Encoding

_BITS_A_SECOND = 96000  # a channel: more than speech needs, since the sound has often been compressed before
_MOST_BITS_A_SAMPLE = 5  # that AAC takes
_LOSSLESS_CODECS = {"matroska": "flac", "mov": "alac"}
# With no channel for the bass alone, which encoders would cut at 120 Hz.
_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "6.0", "7.0", "octagonal")


def layout_name(channels: int) -> str:
    return _LAYOUTS[channels - 1]


def add_sound(output: OutputContainer, mic: Encoding, replaced: av.stream.Stream | None) -> av.AudioStream:
    """Lossless where the microphone was and the format usually is; else Opus where it was or has to be; else AAC."""
    muxer = output.format.name
    if mic.subtype in RAW_SUBTYPES.values() and muxer in _LOSSLESS_CODECS:
        codec = _LOSSLESS_CODECS[muxer]
    else:
        codec = "libopus" if muxer == "webm" or (muxer == "matroska" and "OPUS" in mic.subtype) else "aac"
    rates = sorted(av.Codec(codec, "w").audio_rates or [mic.sample_rate])
    rate = next((rate for rate in rates if rate >= mic.sample_rate), rates[-1])
    stream = output.add_stream(codec, rate, layout=layout_name(mic.channels))
    assert isinstance(stream, av.AudioStream)
    if codec in _LOSSLESS_CODECS.values():
        stream.format = ("s32" if mic.bits > 16 else "s16") + "p" * (codec == "alac")
    else:
        stream.bit_rate = mic.channels * min(_BITS_A_SECOND, _MOST_BITS_A_SAMPLE * rate)
    if replaced is not None:
        _copy_labels(replaced, stream)
    return stream


def add_copy(output: OutputContainer, original: av.stream.Stream) -> av.stream.Stream:
    stream = output.add_stream_from_template(original, opaque=True)
    _copy_labels(original, stream)
    if original.type == "video" and original.codec_context.codec_tag == "hvc1" and output.format.name != "matroska":
        stream.codec_context.codec_tag = "hvc1"  # Apple's players refuse HEVC under FFmpeg's usual tag
    return stream


def is_held(muxer: str, stream: av.stream.Stream) -> bool:
    """By trying, since a muxer refuses some streams only as it writes its header."""
    if stream.type == "data":  # time codes and a phone's sensor readings, which pass the header and fail later
        return False
    with suppress(ValueError, av.FFmpegError), av.open(io.BytesIO(), "w", format=muxer) as trial:
        add_sound(trial, Encoding(48000, 1, "", ""), None)
        add_copy(trial, stream)
        trial.start_encoding()
        return True
    return False


def _copy_labels(original: av.stream.Stream, stream: av.stream.Stream) -> None:
    stream.metadata.update(original.metadata)
    stream.disposition = original.disposition.value  # type: ignore[assignment]
