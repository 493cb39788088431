"""`unecho process --trace`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.canceller import EchoCanceller
from unecho._core.trace import TRACE_INTERVAL_S, TraceWriter


class TraceFile:
    def __init__(self, file: TextIO, name: Path) -> None:
        self._file, self._name = file, name
        self._writer: TraceWriter | None = None
        self._rows = 0

    def begin(self, canceller: EchoCanceller) -> None:
        """What the canceller has met before, as in a first pass, is left out."""
        self._writer = TraceWriter(self._file, canceller._event_counts())

    def add_if_due(self, canceller: EchoCanceller, time_s: float, offset_s: float) -> None:
        """The delay is the one between the two files, whose reference was shifted by `offset_s`."""
        assert self._writer
        if time_s < (self._rows + 0.95) * TRACE_INTERVAL_S:
            return
        self._rows += 1
        stats = canceller.stats()
        if stats.delay_ms:
            stats = replace(stats, delay_ms=stats.delay_ms + 1000 * offset_s)
        try:
            self._writer.add(time_s, stats, canceller._event_counts())
            self._file.flush()
        except OSError as error:
            raise cannot_write(self._name, error.strerror or str(error)) from error


@contextmanager
def open_trace(path: Path | None) -> Iterator[TraceFile | None]:
    """The file is whole if the block ends well, and untouched if not."""
    if not path:
        yield None
        return
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield TraceFile(file, path)
