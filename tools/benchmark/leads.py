"""Cancellers as programs call them: with 10 ms of 16 bits at a time, from Python, and often many of them at once."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import soxr

from tools.benchmark.call import SECONDS, call
from tools.benchmark.peers import aec3_stream, to_pcm
from unecho import EchoCanceller
from unecho._core import cpu

BLOCKS_PER_S = 100
_WARM_UP_BLOCKS = 4 * BLOCKS_PER_S
_ROUNDS = 5

Process = Callable[[Any, Any], object]
Blocks = Sequence[tuple[Any, Any]]


class Use(NamedTuple):
    rate: int = 16000
    calls: int = 1
    reduces_noise: bool = False
    asks_stats: bool = False
    pushed_rate: int | None = None


USES = {
    "16 kHz": Use(),
    "48 kHz": Use(rate=48000),
    "100 calls on one core": Use(calls=100),
    "`stats()` at each block": Use(asks_stats=True),
    "With noise reduction": Use(reduces_noise=True),
    "`push_reference` at each block": Use(pushed_rate=16000),
    "The same from 24 kHz": Use(pushed_rate=24000),
}


def _blocks(use: Use) -> Blocks:
    heard, played = call(use.rate)
    if use.pushed_rate:
        played = soxr.resample(played, use.rate, use.pushed_rate)
    mic, ref = (to_pcm(audio).reshape(SECONDS * BLOCKS_PER_S, -1) for audio in (heard, played))
    return list(zip(mic, ref, strict=True))[: _WARM_UP_BLOCKS + BLOCKS_PER_S if use.calls > 1 else None]


def _unecho(use: Use, path: str) -> Process:
    with cpu.forced_path(path):
        canceller = EchoCanceller(use.rate, noise_reduction=float(use.reduces_noise))

    def push_and_process(mic: Any, ref: Any) -> None:
        canceller.push_reference(ref, use.pushed_rate)
        canceller.process(mic)

    def process_and_ask(mic: Any, ref: Any) -> None:
        canceller.process(mic, ref)
        canceller.stats()

    if use.pushed_rate:
        return push_and_process
    return process_and_ask if use.asks_stats else canceller.process


def _in_turns(calls: Sequence[Process], blocks: Blocks) -> None:
    for block in blocks:
        for process in calls:
            process(*block)


def _warmed_up(create: Callable[[], Process], count: int, blocks: Blocks) -> list[Process]:
    calls = [create() for _ in range(count)]
    for process in calls:
        _in_turns([process], blocks[:_WARM_UP_BLOCKS])
    return calls


def _times_real_time(create: Callable[[], Process], use: Use, blocks: Blocks) -> float:
    calls, timed = _warmed_up(create, use.calls, blocks), blocks[_WARM_UP_BLOCKS:]
    started = time.process_time()
    _in_turns(calls, timed)
    return use.calls * len(timed) / BLOCKS_PER_S / (time.process_time() - started)


def times_real_time(use: Use, paths: Sequence[str]) -> list[float]:
    """AEC3's, and then unecho's on each CPU path. They take turns, and each keeps its best round."""
    blocks = _blocks(use)
    raw = [(mic.tobytes(), ref.tobytes()) for mic, ref in _blocks(use._replace(pushed_rate=None))]
    jobs = [partial(_times_real_time, partial(aec3_stream, use.rate, reduce_noise=use.reduces_noise), use, raw)]
    jobs += [partial(_times_real_time, partial(_unecho, use, path), use, blocks) for path in paths]
    return [max(speeds) for speeds in zip(*([job() for job in jobs] for _ in range(_ROUNDS)), strict=True)]


def calls_in_real_time(rate: int, threads: int) -> float:
    """How many calls so many threads keep up with, going by a hundred that are shared out among them."""
    use = Use(rate, calls=100)
    blocks, create = _blocks(use), partial(_unecho, use, cpu.selected_path())
    timed = blocks[_WARM_UP_BLOCKS:]

    def one_round() -> float:
        shares = [_warmed_up(create, use.calls // threads, blocks) for _ in range(threads)]
        started = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(partial(_in_turns, blocks=timed), shares))
        return use.calls * len(timed) / BLOCKS_PER_S / (time.perf_counter() - started)

    return max(one_round() for _ in range(_ROUNDS))
