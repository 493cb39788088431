"""Makes small videos whose frames show their number, and reads back what a player would show and play."""

import struct
from fractions import Fraction

import av
import numpy as np
from scipy.signal import correlate

from tests.files.containers import read_track, sound_packets
from tests.files.recordings import RATE, call
from unecho._files.reading.tracks import open_tracks
from unecho._files.writing.output import open_output

FRAMES, FRAME_S, KEY_FRAME_INTERVAL = 30, 0.1, 10
WIDTH, HEIGHT = 64, 48
SOUND_RATE = 48000
_DARKEST, _STEP = 20, 7


def write_video(
    path, picture="libx264", sound="aac", *, start_s=0, sound_start_s=0, numbers=range(FRAMES), prepare=None, **settings
):
    """3 s with the microphone and the reference. `settings` are the picture encoder's; `prepare` gets the open file."""
    with av.open(str(path), "w") as output:
        video = output.add_stream(picture, round(1 / FRAME_S), width=WIDTH, height=HEIGHT)
        defaults = {"gop_size": KEY_FRAME_INTERVAL, "bit_rate": 400_000}
        if picture == "libx264":
            defaults["options"] = {"x264-params": "scenecut=0:b-adapt=0"}
        for name, value in (defaults | settings).items():
            setattr(video.codec_context, name, value)
        fast = {"aac_coder": "fast"} if sound == "aac" else {}
        streams = [output.add_stream(sound, SOUND_RATE, dict(fast), layout="mono", bit_rate=96000) for _ in range(2)]
        packets = list(prepare(output) or []) if prepare else []
        output.start_encoding()
        for number in numbers:
            packets += video.encode(_frame(number, round(start_s / FRAME_S) + number, video.codec_context))
        packets += video.encode(None)
        for packet in packets:
            packet.duration = packet.duration or 1
        for stream, signal in zip(streams, call(3), strict=True):
            packets += sound_packets(stream, [(start_s + sound_start_s, signal)], SOUND_RATE)
        output.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def _frame(number, pts, context):
    """Its top left corner is white."""
    image = np.full((context.height, context.width, 3), _DARKEST + _STEP * number, np.uint8)
    image[:16, :16] = 255
    frame = av.VideoFrame.from_ndarray(image, "rgb24")
    frame.pts, frame.time_base = pts, Fraction(1, round(1 / FRAME_S))
    return frame


def remux(source, path, *, shift_s=0, pixel_aspect=None):
    """Without encoding. MP4 hides what comes to lie before second 0, and only its header gets `pixel_aspect`."""
    with av.open(str(source)) as old, av.open(str(path), "w") as new:
        streams = [new.add_stream_from_template(stream, opaque=True) for stream in old.streams]
        if pixel_aspect:
            streams[0].codec_context.open()
            streams[0].codec_context.sample_aspect_ratio = pixel_aspect
        for packet in filter(lambda packet: packet.size, old.demux()):
            ticks = round(shift_s / float(packet.time_base))
            packet.pts, packet.dts, packet.stream = packet.pts + ticks, packet.dts + ticks, streams[packet.stream.index]
            new.mux(packet)
    return path


def overwrite(path, box, offset, *numbers):
    """32-bit numbers in the first box of that name in an MP4 file, which is the picture's."""
    content = bytearray(path.read_bytes())
    start = content.index(box, content.rindex(b"moov")) + offset
    struct.pack_into(f">{len(numbers)}i", content, start, *numbers)
    path.write_bytes(content)
    return path


def rewrite(video, out):
    """As `unecho process` writes it, but with the first track as it was. Returns the warnings in one text."""
    source, warnings = open_tracks(video)[0], []
    with open_output(out, source, 1, warnings) as write:
        for block in source.blocks():
            write(block)
    return " ".join(warnings + source.warnings)


def frames(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def shown(path):
    """The number and the second of each frame."""
    found = frames(path)
    levels = [frame.to_ndarray(format="rgb24")[frame.height // 2, frame.width // 2].mean() for frame in found]
    return [round((level - _DARKEST) / _STEP) for level in levels], np.array([frame.time for frame in found])


def display_aspect(path):
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        return float(stream.sample_aspect_ratio or 1) * stream.codec_context.width / stream.codec_context.height


def lateness_s(path, track):
    """Of the call's last second in a sound track, against the frame at which it was to begin."""
    numbers, times_s = shown(path)
    known = call(3)[track - 1][2 * RATE :]
    last = len(numbers) - 1 - numbers[::-1].index(round(2 / FRAME_S))
    start = max(round((times_s[last] - 1) * RATE), 0)
    heard = np.pad(read_track(path, track), (0, RATE))[start : start + 3 * RATE]
    return (start + correlate(heard, known, "valid").argmax()) / RATE - times_s[last]
