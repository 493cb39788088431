"""The service at 48 kHz in a private sound server's room, beside that server's own canceller: delay, CPU, memory.

python -m tools.benchmark.daemon [--seconds 20] [--server pipewire] [--host auto]
"""

import argparse
import os
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import soundfile

from tests.sound_server.call import loss_db, play, transit_ms
from tests.sound_server.program import FAR_SPEECH, Daemon
from tests.sound_server.room import PROGRAMS, Room, wait_for
from tools.benchmark.usage import load, resident_mb

_PROBES = 5
_WARM_UP_S = 3
_FALLING_ASLEEP_S = 6
_MODULE = "aec_method=webrtc sink_name=module_speaker source_name=module_mic sink_master=speaker source_master=mic"


@contextmanager
def call(room: Room, speaker: str, microphone: str) -> Iterator[None]:
    """The far end talks throughout."""
    apps = [
        play(room, speaker, room.home / "far.wav"),
        room.spawn("parec", "-d", microphone, "--latency-msec=100", "--channels=1", os.devnull),
    ]
    time.sleep(_WARM_UP_S)
    yield
    for app in apps:
        app.kill()


def added_ms(room: Room, microphone: str) -> float:
    """On the way from the real microphone."""
    listener = room.spawn("parec", "-d", microphone, os.devnull)
    time.sleep(1)
    delay_ms = statistics.median(transit_ms(room, "air", "mic", microphone) for _ in range(_PROBES))
    listener.kill()
    return delay_ms


def measure(room: Room, seconds: float, host: str) -> Iterator[tuple[str, str]]:
    """CPU counts the sound server too, less what the same call costs without a canceller."""
    servers = room.server_pids
    with call(room, "speaker", "mic"):
        bare = load(servers, seconds)

    module = room.pactl("load-module", "module-echo-cancel", *_MODULE.split())
    wait_for("the server's canceller", lambda: "module_mic" in room.names("sources"))
    with call(room, "module_speaker", "module_mic"):
        theirs = load(servers, seconds) - bare
    yield "The server's own", f"{theirs:.1%} of one core, {added_ms(room, 'module_mic'):.0f} ms from the microphone"
    room.pactl("unload-module", module)

    daemon = Daemon(room, "--host", host, awake=False)
    pid, speaker = daemon.process.pid, "unecho_speaker" if host == "sounddevice" else "speaker"
    with call(room, speaker, "unecho_mic"):
        first_mb, ours = resident_mb(pid), load([*servers, pid], seconds) - bare
        last_mb, lost_blocks, removed_db = resident_mb(pid), daemon.status()["lost_blocks"], loss_db(room, 2)
    yield "unecho", f"{ours:.1%} of one core, {added_ms(room, 'unecho_mic'):.0f} ms from the microphone"
    yield "CPU against it", f"{ours / theirs:.2f}"
    yield "Memory", f"{first_mb:.1f} MB at first, {last_mb:.1f} MB at last"
    yield "Lost blocks", f"{lost_blocks} in {seconds:g} s"
    yield "Echo removed", f"{removed_db:.0f} dB at the end"
    time.sleep(_FALLING_ASLEEP_S)
    yield "Asleep", f"{load([pid], _WARM_UP_S):.2%} of one core"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=20, help="how long each call lasts")
    parser.add_argument("--server", choices=PROGRAMS, default="pipewire")
    parser.add_argument("--host", default="auto")
    arguments = parser.parse_args()
    speech, rate = soundfile.read(FAR_SPEECH, dtype="int16")
    with Room(arguments.server) as room:
        soundfile.write(room.home / "far.wav", np.resize(speech, round((arguments.seconds + 10) * rate)), rate)
        for label, figure in measure(room, arguments.seconds, arguments.host):
            print(f"{label:<18}{figure}", flush=True)


if __name__ == "__main__":
    main()
