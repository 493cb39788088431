"""What running processes cost, from Linux's /proc."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def cpu_s(pids: Iterable[int]) -> float:
    """Of their living threads."""
    total_ns = 0
    for path in (path for pid in pids for path in Path(f"/proc/{pid}/task").glob("*/schedstat")):
        with suppress(OSError):
            total_ns += int(path.read_text().split()[0])
    return total_ns / 1e9


def load(pids: list[int], seconds: float) -> float:
    """As a share of one core."""
    before_s = cpu_s(pids)
    time.sleep(seconds)
    return (cpu_s(pids) - before_s) / seconds


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def with_children(pid: int) -> list[int]:
    children = (word for path in Path(f"/proc/{pid}/task").glob("*/children") for word in path.read_text().split())
    return [pid, *map(int, children)]
