"""Writes and reads containers for the tests, through PyAV alone."""

from fractions import Fraction

import av
import numpy as np
import soxr

from tests.files.recordings import RATE, call, write

PICTURES_A_SECOND = 5


def write_container(path, *tracks, codec="aac", rate=RATE, picture=None, titles=(), options=None):
    """A track is a signal, or a list of `(start_s, signal)`. `picture` names a video codec."""
    tracks = [track if isinstance(track, list) else [(0, track)] for track in tracks]
    with av.open(f"file:{path}", "w", container_options=options) as output:
        video = picture and output.add_stream(picture, PICTURES_A_SECOND, width=64, height=48)
        layouts = ["mono" if track[0][1].ndim == 1 else "stereo" for track in tracks]
        streams = [output.add_stream(codec, rate, layout=layout, bit_rate=64000) for layout in layouts]
        for stream, title in zip(streams, titles, strict=False):
            stream.metadata["title"] = title
        packets = [packet for both in zip(streams, tracks, strict=True) for packet in sound_packets(*both, rate)]
        packets += _picture_packets(video) if video else []
        output.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def write_headless_mp3(path):
    """Of 8 s that start loud, so that a length guessed from the first bit rate is far too short."""
    content = write(path, np.pad(call(2, far_end="noise")[1], (0, 6 * RATE))).read_bytes()
    path.write_bytes(content[content.index(content[:2], content.index(b"Xing")) :])
    return path


def sound_packets(stream, parts, rate):
    for start_s, signal in parts:
        samples = soxr.resample(signal, RATE, rate)
        for first in range(0, len(samples), 1024):
            block = np.ascontiguousarray(samples[first : first + 1024]).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(block, "flt", stream.codec_context.layout.name)
            frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), round(start_s * rate) + first
            yield from stream.encode(frame)
    yield from stream.encode(None)


def _picture_packets(stream):
    images = np.random.default_rng(0).integers(0, 256, (8 * PICTURES_A_SECOND, 48, 64, 3), np.uint8)
    for index, image in enumerate(images):
        frame = av.VideoFrame.from_ndarray(image, "rgb24")
        frame.pts = index
        yield from stream.encode(frame)
    yield from stream.encode(None)


def packets(path, index):
    """The second and the bytes of each packet of a stream."""
    with av.open(str(path)) as container:
        stored = (packet for packet in container.demux(container.streams[index]) if packet.size)
        return [(round(float(packet.pts * packet.time_base), 3), bytes(packet)) for packet in stored]


def read_track(path, number=1):
    """At RATE and in one channel, from the file's second 0."""
    with av.open(str(path)) as container:
        frames = list(container.decode(container.streams.audio[number - 1]))
    converter = av.AudioResampler("flt", frames[0].layout)
    samples = np.concatenate([part.to_ndarray()[0] for frame in frames for part in converter.resample(frame)])
    signal = soxr.resample(samples.reshape(-1, len(frames[0].layout.channels)).mean(axis=1), frames[0].rate, RATE)
    start = round(frames[0].time * RATE)
    return np.pad(signal, (max(start, 0), 0))[max(-start, 0) :]
