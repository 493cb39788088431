"""How the time and memory of `unecho process` grow with ten times the length: `python -m tools.benchmark.files`.

Name `wav` or `mkv` to measure only that kind.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import av
import numpy as np
import soundfile

from unecho._files.blocks import Block
from unecho._room import SimulatedRoom

SAMPLE_RATE = 48000
LOOP_S = 20


def one_loop() -> Block:
    return np.column_stack(SimulatedRoom(SAMPLE_RATE).read(LOOP_S * SAMPLE_RATE))


def write_wav(path: Path, loops: int) -> None:
    loop = one_loop()
    with soundfile.SoundFile(path, "w", SAMPLE_RATE, 2) as file:
        for _ in range(loops):
            file.write(loop)


def write_mkv(path: Path, loops: int) -> None:
    """Two AAC tracks, as a screen recorder writes them. One loop is encoded, and its packets are repeated."""
    with av.open(path, "w") as output:
        packets = []
        for signal in one_loop().T[::-1]:
            stream = output.add_stream("aac", SAMPLE_RATE, layout="mono")
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(signal[None]), "flt", "mono")
            frame.sample_rate = SAMPLE_RATE
            packets.append([bytes(packet) for packet in stream.encode(frame)])
        for index in range(loops * len(packets[0])):
            for track, contents in zip(output.streams.audio, packets, strict=True):
                packet = av.Packet(contents[index % len(contents)])
                packet.stream, packet.time_base = track, track.codec_context.time_base
                packet.pts = packet.dts = index * track.codec_context.frame_size
                output.mux(packet)


WRITERS: dict[str, Callable[[Path, int], None]] = {"wav": write_wav, "mkv": write_mkv}


def measure(kind: str, minutes: int) -> tuple[float, int]:
    """Seconds of CPU, and peak memory in the system's unit. The output is of the same kind as the input."""
    with tempfile.TemporaryDirectory() as folder:
        call, out = Path(folder, f"call.{kind}"), Path(folder, f"out.{kind}")
        with ProcessPoolExecutor(1) as writer:  # a child's peak starts from its parent's, which must stay small
            writer.submit(WRITERS[kind], call, 60 * minutes // LOOP_S).result()
        child = subprocess.Popen([sys.executable, "-m", "unecho", "process", call, "-o", out, "-q"])
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("unecho process failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=WRITERS)
    parser.add_argument("--minutes", type=int, default=2, help="the shorter length")
    arguments = parser.parse_args()
    short, long = arguments.minutes, 10 * arguments.minutes
    print(f"{long} against {short} minutes at {SAMPLE_RATE} Hz")
    for kind in [arguments.kind] if arguments.kind else WRITERS:
        (short_s, short_memory), (long_s, long_memory) = measure(kind, short), measure(kind, long)
        time = f"CPU time {long_s / short_s:.1f} times ({60 * long / long_s:.0f} times real time)"
        print(f"{kind}: {time}, peak memory {long_memory / short_memory:.2f} times")


if __name__ == "__main__":
    main()
