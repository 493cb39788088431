"""Opens and quits the real window over and over, in and out of calls, and counts the crashes.

xvfb-run -a python -m tools.open_and_quit [--rounds 100] [--seed 0]
"""

import argparse
import os
import random
import subprocess
import sys
from collections import Counter

from tests.sound_server.call import Listener, hiss
from tests.sound_server.room import Room
from tests.window.quitting import ENDINGS, STEPS, open_and_quit

_ROUNDS_PER_CALL = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    draw, counts = random.Random(arguments.seed), Counter[str]()
    call: tuple[Listener, subprocess.Popen[bytes]] | None = None
    with Room("pipewire") as room:
        for number in range(arguments.rounds):
            if number % _ROUNDS_PER_CALL == 0 and call:
                call[0].finish()
                call[1].kill()
                call = None
            elif number % _ROUNDS_PER_CALL == 0:
                call = Listener(room, "", "call"), hiss(room, "speaker")
            steps, ending = draw.sample(STEPS, draw.randrange(3)), draw.choice(ENDINGS)
            fault = open_and_quit(room, ["always on"] * bool(call) + steps, ending, draw.uniform(0, 0.4))
            counts.update(["in a call" if call else "out of one", ending, *["FAILED"] * bool(fault)])
            if fault:
                print(f"round {number}, {steps}, {ending}: {fault}", flush=True)
    print(f"{arguments.rounds} rounds, {counts['FAILED']} failed:", dict(counts))
    sys.exit(bool(counts["FAILED"]))


if __name__ == "__main__":
    main()
