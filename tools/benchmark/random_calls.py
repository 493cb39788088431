"""How often the canceller fails in conversations drawn at random. Exits with 1 if a share is over its limit."""

import argparse
import sys

import soundfile

from tools.scenes import faults
from tools.scenes.audio import RATE
from tools.scenes.conversations import TROUBLES, draw_conversation
from tools.scenes.faults import LIMITS_PERCENT, count_faults, percentages

_NO_TROUBLE = "no trouble"


def _print_row(label: str, percents: dict[str, float]) -> None:
    print(f"{label:22}" + "".join(f"{value:13.1f}" for value in percents.values()))


def _write(seed: int) -> None:
    call = draw_conversation(seed)
    for name, audio in (("mic", call.mic), ("ref", call.ref)):
        soundfile.write(f"{seed}_{name}.wav", audio, RATE, "FLOAT")
    print(f"wrote {seed}_mic.wav and {seed}_ref.wav: {', '.join(call.troubles) or _NO_TROUBLE}")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=faults.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--calls", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--write", type=int, metavar="SEED", help="only save that call's microphone and reference")
    arguments = parser.parse_args()
    if arguments.calls < 1:
        parser.error("--calls has to be at least 1.")
    if arguments.write is not None:
        _write(arguments.write)
        return 0

    troubles, found = {}, {}
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.calls):
        call = draw_conversation(seed)
        troubles[seed], found[seed] = call.troubles or [_NO_TROUBLE], count_faults(call)

    print(f"{'%':22}" + "".join(f"{name:>13}" for name in LIMITS_PERCENT))
    for trouble in (_NO_TROUBLE, *TROUBLES):
        if having := [found[seed] for seed in found if trouble in troubles[seed]]:
            _print_row(f"  {trouble}", percentages(having))
    total = percentages(found.values())
    _print_row("all calls", total)
    _print_row("limit", LIMITS_PERCENT)
    print("most leaks in seeds", *sorted(found, key=lambda seed: -found[seed]["leaking"].happened)[:8])
    over = [name for name, limit in LIMITS_PERCENT.items() if total[name] > limit]
    print(f"over the limit: {', '.join(over)}" if over else "all within their limits")
    return 1 if over else 0


if __name__ == "__main__":
    sys.exit(main())
