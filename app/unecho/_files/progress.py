"""Progress callbacks for long work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Is told often what share of the work is done. An exception that it raises ends the work, and leaves no file."""


def unwatched(_: float) -> None:
    pass


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """For a part of the work that lies between these shares of the whole."""
    return lambda share: progress(start + min(share, 1) * (end - start))
