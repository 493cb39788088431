"""The daemon at 48 kHz in a private sound server's room: a call's round trip, CPU, memory and lost blocks.

python -m tools.benchmark.daemon [--seconds 60] [--server pipewire]
"""

import argparse
import os
import statistics
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.sound_server.call import PROBE_S, Heard, loss_db, make_probe, play
from tests.sound_server.configs import RATE
from tests.sound_server.program import FAR_SPEECH, Daemon
from tests.sound_server.room import PROGRAMS, Room
from unecho._core.config import Config
from unecho._live.catalog import Catalog
from unecho._live.engine import Engine
from unecho._live.hosts.stream import Route
from unecho._live.opener import Opener
from unecho._live.player import Player
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.sound_card import SoundCard
from unecho._live.tap import Tap

_CALLS = 5
_SETTLE_S = 1.5
_WARM_UP_S = 5
_LISTEN_S = 5


def round_trip_ms(microphone: str, loudspeaker: str) -> float:
    """From a duplex client's output back to its input, as a call app would find it."""
    engine, probe = Engine(Config(RATE, suppressor="off")), make_probe()
    with closing(Catalog.open()) as catalog:
        route = Route(catalog.find_exact("input", microphone), catalog.find_exact("output", loudspeaker))
        opener = Opener(engine, one_clock=catalog.has_one_clock())
    with closing(opener.open(route)):
        time.sleep(_SETTLE_S)
        with Tap(engine, threading.Event()) as tap:
            Player(engine).add([probe.astype(np.float32)])
            take = tap.read(round((PROBE_S + 1) * RATE))
    return 1000 * (Heard(take.mic, 0).time_of(probe) - Heard(take.ref[:, 0], 0).time_of(probe))


def measure_round_trips() -> dict[str, str]:
    """Bypass has the canceller's latency, and lets the echo through to be timed."""
    direct = statistics.median(round_trip_ms("mic", "speaker") for _ in range(_CALLS))
    with Session(Settings().config(), SoundCard(Settings())) as session:
        session.bypass = True
        through = statistics.median(round_trip_ms("unecho_mic", "unecho_speaker") for _ in range(_CALLS))
    return {"Round trip": f"{direct:.1f} ms direct, {through:.1f} ms through unecho: {through - direct:+.1f} ms"}


def cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def measure_call(room: Room, seconds: float) -> dict[str, str]:
    """The far end talks throughout."""
    daemon = Daemon(room)
    pid, far_end = daemon.process.pid, play(room, "unecho_speaker", FAR_SPEECH)
    time.sleep(_WARM_UP_S)
    started, cpu_before_s, memory_mb = time.monotonic(), cpu_s(pid), [resident_mb(pid)]
    while time.monotonic() - started < seconds:
        time.sleep(1)
        memory_mb.append(resident_mb(pid))
        if far_end.poll() is not None:
            far_end = play(room, "unecho_speaker", FAR_SPEECH)
    load = (cpu_s(pid) - cpu_before_s) / (time.monotonic() - started)
    lost_blocks = daemon.status()["lost_blocks"]
    far_end.kill()
    play(room, "unecho_speaker", FAR_SPEECH)
    return {
        "CPU": f"{load:.1%} of one core",
        "Memory": f"{memory_mb[0]:.1f} MB at first, {memory_mb[-1]:.1f} MB at last, {max(memory_mb):.1f} MB at most",
        "Lost blocks": f"{lost_blocks} in {seconds:g} s",
        "Echo removed": f"{loss_db(room, _LISTEN_S):.0f} dB at the end",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60, help="how long the call lasts")
    parser.add_argument("--server", choices=PROGRAMS, default="pipewire")
    arguments = parser.parse_args()
    with Room(arguments.server) as room:
        os.environ.update(room.environment)
        for label, figure in (measure_round_trips() | measure_call(room, arguments.seconds)).items():
            print(f"{label:<14}{figure}")


if __name__ == "__main__":
    main()
