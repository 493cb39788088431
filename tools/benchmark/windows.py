"""A call on the Windows build under Wine: echo removed, lost blocks, and the delay with Wine's share of it.

python -m tools.benchmark.windows [--seconds 60]    # as root, after tools/test --windows
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from tests.sound_server.call import transit_ms
from tests.sound_server.room import Room
from tests.windows.desktop import Desktop
from tools.windows.__main__ import PYTHON
from tools.windows.wine import Wine

_PROBES = 7
_SETTLING_S = 4


def queued_below_wasapi_ms(room: Room) -> float:
    """In the sound server's buffers of Wine's streams: from the microphone, and to the cable."""
    (microphone,) = (each for each in room.listing("sources") if each["name"] == "mic")
    (cable,) = (each for each in room.listing("sinks") if each["name"] == "cable")
    streams = [each for each in room.listing("source-outputs") if each["source"] == microphone["index"]]
    streams += [each for each in room.listing("sink-inputs") if each["sink"] == cable["index"]]
    return float(sum(each["buffer_latency_usec"] for each in streams)) / 1000


def measure(windows: Desktop, seconds: int) -> dict[str, str]:
    room = windows.room
    windows.install_cable()
    windows.set_defaults(input="mic", output="speaker")
    windows.start_service("--cleaned-output", "CABLE Input")
    removed_db = windows.removed_db(settling_s=_SETTLING_S, duration_s=seconds - _SETTLING_S)
    transits_ms = [transit_ms(room, "air", "mic", "cable_out") for _ in range(_PROBES)]
    wines_ms = statistics.median(queued_below_wasapi_ms(room) for _ in range(_PROBES))
    status = windows.status()
    windows.unecho("stop")
    return {
        "Echo removed": f"{removed_db:.0f} dB after {_SETTLING_S} s",
        "Lost blocks": f"{status['lost_blocks']} in {status['time_s']:.0f} s",
        "Measured delay": f"{statistics.median(transits_ms):.0f} ms, {min(transits_ms):.0f} to {max(transits_ms):.0f}",
        "Reported delay": f"{status['latency_ms']:.0f} ms",
        "Wine's buffers": f"{wines_ms:.0f} ms",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=60, help="how long the far end talks")
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as prefix, Wine(Path(prefix), (PYTHON,)) as wine, Room("pulseaudio") as room:
        for label, figure in measure(Desktop(room, wine, PYTHON / "python.exe", room.home), seconds).items():
            print(f"{label:<18}{figure}")


if __name__ == "__main__":
    main()
