"""Each figure of the simulated scenes beside its target. Exits with 1 if one is missed."""

import argparse
import sys
from fnmatch import fnmatch

from tools.scenes.catalog import SCENES
from tools.scenes.scoring import SEEDS, score_scene


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Scenes: {', '.join(SCENES)}")
    parser.add_argument("patterns", nargs="*", metavar="SCENE", help="only these; * stands for any text")
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS, help="a figure is the median over these")
    arguments = parser.parse_args()
    for pattern in arguments.patterns:
        if not any(fnmatch(name, pattern) for name in SCENES):
            parser.error(f"no scene matches {pattern!r}. --help lists them.")

    print(f"{'scene':31}{'output':14}{'figure':26}{'target':>7}{'unecho':>8}")
    met = []
    for name in SCENES:
        if any(fnmatch(name, pattern) for pattern in arguments.patterns or ["*"]):
            for score in score_scene(name, arguments.seeds):
                print(f"{name:31}{score}", flush=True)
                met.append(score.is_met)
    print(f"{sum(met)} of {len(met)} targets met")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
