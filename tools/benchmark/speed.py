"""The default chain's cost beside WebRTC AEC3 and SpeexDSP, and how it grows, as the tables of docs/speed.md.

python -m tools.benchmark.speed [peers] [leads] [calls] [blocks] [stages] [growth]
"""

import argparse
import ctypes
import itertools
import multiprocessing
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tools.benchmark.call import SECONDS, call
from tools.benchmark.leads import USES, calls_in_real_time, times_real_time
from tools.benchmark.peers import PEERS, Audio, unecho
from tools.benchmark.stages import stage_shares
from unecho import EchoCanceller
from unecho._core import cpu

RATES = (16000, 48000)
ROUNDS = 7
BLOCK_S = 0.01
MEMORY_CANCELLERS = 4

Job = Callable[[], object]
Key = TypeVar("Key")
Column = dict[str, str]
"""By the title of each cell's row."""
Table = dict[str, Column]

_PATH_TITLES = {"avx512": "AVX-512", "avx2": "AVX2", "sse2": "SSE2", "neon": "NEON"}


def best_seconds(jobs: Mapping[Key, Job]) -> dict[Key, float]:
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


def beside_peers(rate: int) -> Column:
    """The peers take only 10 ms at a time, so that is the row to compare them with."""
    jobs: dict[str, Job] = {"**unecho**, in 10 ms calls": partial(in_blocks, rate, blocks_of(rate))}
    jobs |= {name: partial(engine, *call(rate), rate) for name, engine in PEERS.items()}
    jobs["unecho, in one call"] = partial(unecho(), *call(rate), rate)
    for title, kind in {"with the classic suppressor": "classic", "with no suppressor": "off"}.items():
        jobs[title] = partial(unecho(suppressor=kind), *call(rate), rate)
    return {name: f"{SECONDS / spent:.0f}" for name, spent in best_seconds(jobs).items()}


def leads() -> Table:
    paths = [path for path in _PATH_TITLES if path in cpu.available_paths()]
    speeds = {title: times_real_time(use, paths) for title, use in USES.items()}
    return {
        _PATH_TITLES[path]: {title: f"{row[place] / row[0]:.1f}" for title, row in speeds.items()}
        for place, path in enumerate(paths, 1)
    }


def many_calls(rate: int) -> Column:
    alone, together = (calls_in_real_time(rate, threads) for threads in (1, 2))
    column = {"Calls a core": f"{alone:.0f}", "Two threads, against one": f"{together / alone:.1f}"}
    if Path("/proc/self/status").exists():
        with multiprocessing.get_context("spawn").Pool(1) as fresh:  # with no freed memory to reuse
            first_mb, last_mb = fresh.apply(memory_mb, [rate])
        column["Memory a call, after 20 s and after 200 s"] = f"{first_mb:.1f}, {last_mb:.1f} MB"
    return column


def block_times(rate: int) -> Column:
    """Over a call that starts cold and is then cut and joined, which makes the chain lose and find its echo."""
    canceller, blocks, shares = EchoCanceller(rate, noise_reduction=1), blocks_of(rate), []
    for late_blocks in (0, 12, 3, 40, 0):
        for (mic, _), (_, ref) in zip(blocks, blocks[late_blocks:], strict=False):
            started = time.perf_counter()
            canceller.process(mic, ref)
            shares.append((time.perf_counter() - started) / BLOCK_S)
    return {"Median": f"{np.median(shares):.1%}", "99.9th percentile": f"{np.percentile(shares, 99.9):.1%}"}


def stages(rate: int) -> Column:
    return {stage: f"{share:.0%}" for stage, share in stage_shares(rate).items()} or {"They need `perf`": ""}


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


def growth(rate: int) -> Column:
    def job(length: int = 1, mics: int = 1, refs: int = 1, **options: Any) -> Job:
        heard, played = (np.tile(audio, length) for audio in call(rate))
        mic = np.column_stack([heard] * mics)
        ref = np.column_stack([np.roll(played, channel * rate) for channel in range(refs)])  # each another sound
        return lambda: EchoCanceller(rate, mic_channels=mics, ref_channels=refs, **options).process(mic, ref)

    rows = {
        "Ten times the length": [job(length=10)],
        "A tail of 64, 512, 1,000 ms": [job(tail_ms=tail_ms) for tail_ms in (64, 512, 1000)],
        "2, 8 microphones": [job(mics=count) for count in (2, 8)],
        "2, 8 loudspeakers, each with its own sound": [job(refs=count) for count in (2, 8)],
    }
    default = job()
    spent = best_seconds({each: each for each in itertools.chain([default], *rows.values())})
    return {title: ", ".join(f"{spent[each] / spent[default]:.1f}" for each in jobs) for title, jobs in rows.items()}


def by_rate(measure: Callable[[int], Column], rates: tuple[int, ...] = RATES) -> Callable[[], Table]:
    return lambda: {f"{rate // 1000} kHz": measure(rate) for rate in rates}


TABLES = {
    "peers": ("Times real time", by_rate(beside_peers)),
    "leads": ("Times as fast as AEC3", leads),
    "calls": ("", by_rate(many_calls)),
    "blocks": ("A 10 ms block's share of its duration", by_rate(block_times)),
    "stages": ("Stage", by_rate(stages)),
    "growth": ("Cost against the default", by_rate(growth, RATES[:1])),
}


def print_table(heading: str, measure: Callable[[], Table]) -> None:
    table = measure()
    print("\n|", " | ".join([heading, *table]), "|")
    print("|---" * (1 + len(table)) + "|")
    for title in next(iter(table.values())):
        print("|", " | ".join([title, *(column.get(title, "") for column in table.values())]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="all of them, unless some are named")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"there is no table {min(unknown)!r}. Choose from: {', '.join(TABLES)}.")
    print(f"The CPU path is {cpu.selected_path()}.")
    for name in names:
        print_table(*TABLES[name])


if __name__ == "__main__":
    main()
