"""Times every algorithm on every CPU path: alone in AdaptiveFilter, and with the whole chain in EchoCanceller."""

import argparse
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from unecho import AdaptiveFilter, EchoCanceller, pcp_basis
from unecho._core import cpu
from unecho._core.rules.algorithms import ALGORITHMS, Algorithm

RATE = 16000
RUN_FRAMES = 4000
REPEATS, WARM_UP_RUNS = 16, 4
PCP_COMPONENTS = 16  # a learned basis grows to this many, so PCP is timed with all of them in use
MIN_SPEED_UP = 6  # of a full-band rule over the portable path
MAX_CORE_SHARE = 0.25


def seconds_per_sample(subjects: Sequence[AdaptiveFilter | EchoCanceller]) -> list[float]:
    """The best of many short runs, in this thread's CPU time. They take turns, so that other load hits all alike."""
    ref = 0.1 * np.random.default_rng(0).standard_normal(RUN_FRAMES, np.float32)
    mic = 0.5 * np.roll(ref, 100) + 0.01 * ref[::-1]

    def run(subject: AdaptiveFilter | EchoCanceller) -> float:
        started = time.thread_time()
        subject.process(mic, ref)
        return (time.thread_time() - started) / RUN_FRAMES

    runs = [[run(subject) for subject in subjects] for _ in range(REPEATS)]
    return list(np.min(runs[WARM_UP_RUNS:], axis=0))


def measure(algorithm: Algorithm, tail_ms: int) -> tuple[list[float], float | None]:
    """Seconds a sample alone, on each path, and the share of a core in the chain, on the selected path."""
    taps = tail_ms * RATE // 1000
    responses = np.random.default_rng(0).standard_normal((PCP_COMPONENTS, taps))
    parameters: dict[str, Any] = {"basis": pcp_basis(responses, PCP_COMPONENTS)} if algorithm.name == "pcp" else {}
    alone = []
    for path in cpu.available_paths() if algorithm.in_filter else []:
        with cpu.forced_path(path):
            alone.append(AdaptiveFilter(algorithm.name, taps, **parameters))
    if not algorithm.in_canceller:
        return seconds_per_sample(alone), None
    chain = EchoCanceller(RATE, algorithm=algorithm.name, tail_ms=tail_ms, **parameters)
    *times, in_chain = seconds_per_sample([*alone, chain])
    return times, in_chain * RATE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tail-ms", type=int, default=128)
    tail_ms, paths = parser.parse_args().tail_ms, cpu.available_paths()
    print(f"{tail_ms} ms at {RATE} Hz: ns a sample (times faster than portable), and the chain's share of one core")
    print(f"{'':16}" + "".join(f"{path:>16}" for path in paths) + f"{'chain':>8}")
    missed = []
    for algorithm in ALGORITHMS.values():
        times, share = measure(algorithm, tail_ms)
        cells = "".join(f"{1e9 * time_s:8.0f} ({times[0] / time_s:4.1f}x)" for time_s in times)
        print(f"{algorithm.name:16}{cells:{16 * len(paths)}}{'' if share is None else format(share, '8.1%')}")
        if share and share > MAX_CORE_SHARE:
            missed.append(f"{algorithm.name} takes more than {MAX_CORE_SHARE:.0%} of a core")
        if share and times and not algorithm.subband and times[0] / times[-1] < MIN_SPEED_UP:
            missed.append(f"{algorithm.name} gains less than {MIN_SPEED_UP} times from {paths[-1]}")
    print("\n".join(missed) or "Every target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
