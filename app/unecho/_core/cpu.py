"""Chooses among the builds of the hot loops. The environment variable UNECHO_CPU forces one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from unecho._native import lib

_PATHS = {
    "portable": lib.UE_CPU_PORTABLE,
    "neon": lib.UE_CPU_NEON,
    "sse2": lib.UE_CPU_SSE2,
    "avx2": lib.UE_CPU_AVX2,
    "avx512": lib.UE_CPU_AVX512,
}


def available_paths() -> list[str]:
    """The SIMD targets that this CPU can run, slowest first."""
    return [name for name, path in _PATHS.items() if lib.ue_cpu_supports(path)]


def selected_path() -> str:
    return next(name for name, path in _PATHS.items() if path == lib.ue_cpu_selected())


def select_path(name: str) -> None:
    if name not in available_paths():
        raise ValueError(f"this CPU has no path {name!r}. Set UNECHO_CPU to one of: {', '.join(available_paths())}.")
    lib.ue_cpu_select(_PATHS[name])


@contextmanager
def forced_path(name: str) -> Iterator[None]:
    """Filters and cancellers created inside the block use this path."""
    previous = selected_path()
    select_path(name)
    try:
        yield
    finally:
        select_path(previous)


def select_from_environment() -> None:
    if name := os.environ.get("UNECHO_CPU"):
        select_path(name.lower())
