"""The default chain's cost beside WebRTC AEC3 and SpeexDSP, and how it grows, in one run."""

import argparse
import ctypes
import multiprocessing
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tools.benchmark import algorithms
from tools.benchmark.call import SECONDS, call
from tools.benchmark.peers import PEERS, Audio, unecho
from tools.benchmark.stages import stage_shares
from unecho import EchoCanceller
from unecho._core import cpu

RATES = (16000, 48000)
ROUNDS = 9
BLOCK_S = 0.01
MEMORY_CANCELLERS = 8

Job = Callable[[], object]


def best_seconds(jobs: Mapping[str, Job]) -> dict[str, float]:
    """The jobs take turns, and each keeps its best round, so that a noisy machine hits all alike."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            started = time.process_time()
            job()
            best[name] = min(best[name], time.process_time() - started)
    return best


def blocks_of(rate: int) -> list[tuple[Audio, Audio]]:
    return list(zip(*(np.split(audio, round(SECONDS / BLOCK_S)) for audio in call(rate)), strict=True))


def in_blocks(rate: int, blocks: list[tuple[Audio, Audio]]) -> None:
    canceller = EchoCanceller(rate)
    for mic, ref in blocks:
        canceller.process(mic, ref)


def on_path(path: str, rate: int) -> None:
    with cpu.forced_path(path):
        unecho()(*call(rate), rate)


def report_speed(rate: int) -> None:
    jobs: dict[str, Job] = {"unecho": partial(unecho(), *call(rate), rate)}
    jobs["unecho, 10 ms calls"] = partial(in_blocks, rate, blocks_of(rate))
    jobs |= {f"unecho, {path}": partial(on_path, path, rate) for path in cpu.available_paths()[:-1]}
    jobs |= {f"unecho, {kind}": partial(unecho(suppressor=kind), *call(rate), rate) for kind in ("classic", "off")}
    jobs |= {name: partial(engine, *call(rate), rate) for name, engine in PEERS.items()}
    seconds = best_seconds(jobs)
    print(f"\n{rate} Hz, {cpu.selected_path()}: times real time, and cost against unecho's")
    for name, spent in seconds.items():
        print(f"  {name:26}{SECONDS / spent:7.0f}{spent / seconds['unecho']:8.2f}")


def report_blocks(rate: int) -> None:
    """Over a call that starts cold and is then cut and joined, which makes the chain lose and find its echo."""
    canceller, blocks, shares = EchoCanceller(rate), blocks_of(rate), []
    for late_blocks in (0, 12, 3, 40, 0):
        for (mic, _), (_, ref) in zip(blocks, blocks[late_blocks:], strict=False):
            started = time.perf_counter()
            canceller.process(mic, ref)
            shares.append((time.perf_counter() - started) / BLOCK_S)
    print(
        "  A 10 ms block takes {:.2%} of its duration, and {:.2%} at the 99.9th percentile".format(
            *np.percentile(shares, [50, 99.9])
        )
    )


def _resident_mb() -> float:
    ctypes.CDLL(None).malloc_trim(0)  # or freed memory would be reused unseen
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) / 1000


def memory_mb(rate: int) -> tuple[float, float]:
    """Of one canceller, after one call and after ten."""
    blocks = blocks_of(rate)
    in_blocks(rate, blocks)
    before, cancellers = _resident_mb(), [EchoCanceller(rate) for _ in range(MEMORY_CANCELLERS)]

    def after(calls: int) -> float:
        for canceller in cancellers:
            for mic, ref in blocks * calls:
                canceller.process(mic, ref)
        return (_resident_mb() - before) / MEMORY_CANCELLERS

    return after(1), after(9)


def report_growth(rate: int) -> None:
    def job(length: int = 1, mics: int = 1, refs: int = 1, **options: Any) -> Job:
        mic, ref = (np.tile(x[:, None], (length, n)) for x, n in zip(call(rate), (mics, refs), strict=True))
        return lambda: EchoCanceller(rate, mic_channels=mics, ref_channels=refs, **options).process(mic, ref)

    jobs = {"default": job(), "ten times the length": job(length=10)}
    jobs |= {f"tail of {tail_ms} ms": job(tail_ms=tail_ms) for tail_ms in (64, 512, 1000)}
    jobs |= {f"{count} microphones": job(mics=count) for count in (2, 8)}
    jobs |= {f"{count} loudspeakers": job(refs=count) for count in (2, 8)}
    seconds = best_seconds(jobs)
    print(f"\n{rate} Hz: cost against the default's")
    for name, spent in seconds.items():
        print(f"  {name:26}{spent / seconds['default']:7.2f}")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for rate in RATES:
        report_speed(rate)
        report_blocks(rate)
        if Path("/proc/self/status").exists():
            with multiprocessing.get_context("spawn").Pool(1) as fresh:  # with no freed memory to reuse
                print(
                    "  A canceller holds {:.2f} MB after a call, and {:.2f} MB after ten".format(
                        *fresh.apply(memory_mb, [rate])
                    )
                )
        shares = ", ".join(f"{stage} {share:.0%}" for stage, share in stage_shares(rate).items())
        print(f"  {shares or 'The shares of the stages need perf.'}")
    report_growth(RATES[0])
    print()
    algorithms.main()


if __name__ == "__main__":
    main()
