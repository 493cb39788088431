"""The default chain's cost beside WebRTC AEC3 and SpeexDSP, and how it grows, as the tables of docs/speed.md.

python -m tools.benchmark.speed [peers] [blocks] [stages] [growth]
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
"""A table's cells at one rate, by the title of their row."""

_PATH_TITLES = {"portable": "portable C", "avx2": "AVX2"}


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


def on_path(path: str, rate: int) -> None:
    with cpu.forced_path(path):
        unecho()(*call(rate), rate)


def beside_peers(rate: int) -> Column:
    """The peers take only 10 ms at a time, so that is the row to compare them with."""
    jobs: dict[str, Job] = {"**unecho**, in 10 ms calls": partial(in_blocks, rate, blocks_of(rate))}
    jobs |= {name: partial(engine, *call(rate), rate) for name, engine in PEERS.items()}
    jobs["unecho, in one call"] = partial(unecho(), *call(rate), rate)
    jobs |= {f"with {_PATH_TITLES[path]}": partial(on_path, path, rate) for path in cpu.available_paths()[-2::-1]}
    for title, kind in {"with the classic suppressor": "classic", "with no suppressor": "off"}.items():
        jobs[title] = partial(unecho(suppressor=kind), *call(rate), rate)
    return {name: f"{SECONDS / spent:.0f}" for name, spent in best_seconds(jobs).items()}


def blocks_and_memory(rate: int) -> Column:
    """Over a call that starts cold and is then cut and joined, which makes the chain lose and find its echo."""
    canceller, blocks, shares = EchoCanceller(rate), blocks_of(rate), []
    for late_blocks in (0, 12, 3, 40, 0):
        for (mic, _), (_, ref) in zip(blocks, blocks[late_blocks:], strict=False):
            started = time.perf_counter()
            canceller.process(mic, ref)
            shares.append((time.perf_counter() - started) / BLOCK_S)
    column = {
        "A 10 ms block's share of its duration, median": f"{np.median(shares):.1%}",
        "99.9th percentile, in a call with four jumps of the delay": f"{np.percentile(shares, 99.9):.1%}",
    }
    if Path("/proc/self/status").exists():
        with multiprocessing.get_context("spawn").Pool(1) as fresh:  # with no freed memory to reuse
            first_mb, last_mb = fresh.apply(memory_mb, [rate])
        column["Memory of a canceller, after one call and after ten"] = f"{first_mb:.1f}, {last_mb:.1f} MB"
    return column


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


TABLES = {
    "peers": ("Times real time", beside_peers, RATES),
    "blocks": ("", blocks_and_memory, RATES),
    "stages": ("Stage", stages, RATES),
    "growth": ("Cost against the default", growth, RATES[:1]),
}


def print_table(heading: str, measure: Callable[[int], Column], rates: tuple[int, ...]) -> None:
    columns = [measure(rate) for rate in rates]
    print("\n|", " | ".join([heading, *(f"{rate // 1000} kHz" for rate in rates)]), "|")
    print("|---" * (1 + len(rates)) + "|")
    for title in columns[0]:
        print("|", " | ".join([title, *(column.get(title, "") for column in columns)]), "|", flush=True)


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
