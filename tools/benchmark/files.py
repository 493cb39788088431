"""How the time and memory of `unecho process` grow with ten times the length: `python -m tools.benchmark.files`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from unecho._room import SimulatedRoom

SAMPLE_RATE = 48000
SHORT_MINUTES, LONG_MINUTES = 2, 20


def write_call(path: Path, minutes: int) -> None:
    room = SimulatedRoom(SAMPLE_RATE)
    seconds = [np.column_stack(room.read(SAMPLE_RATE)) for _ in range(20)]
    with soundfile.SoundFile(path, "w", SAMPLE_RATE, 2) as file:
        for second in range(60 * minutes):
            file.write(seconds[second % len(seconds)])


def measure(minutes: int) -> tuple[float, int]:
    """Seconds of CPU, and peak memory in the system's unit."""
    with tempfile.TemporaryDirectory() as folder:
        write_call(call := Path(folder, "call.wav"), minutes)
        child = subprocess.Popen([sys.executable, "-m", "unecho", "process", call, "-o", Path(folder, "out.wav"), "-q"])
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("unecho process failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def main() -> None:
    (short_s, short_memory), (long_s, long_memory) = measure(SHORT_MINUTES), measure(LONG_MINUTES)
    print(f"{LONG_MINUTES} against {SHORT_MINUTES} minutes at {SAMPLE_RATE} Hz")
    print(f"CPU time     {long_s / short_s:.1f} times ({60 * LONG_MINUTES / long_s:.0f} times real time)")
    print(f"Peak memory  {long_memory / short_memory:.2f} times")


if __name__ == "__main__":
    main()
