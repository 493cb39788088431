"""Compares the signals of a recording with each other, and reads each track only once for that."""

from collections.abc import Sequence

from unecho._files.matching.match import Match, find_match
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.relation import Relation, relation
from unecho._files.pairing.signal import Signal
from unecho._files.progress import Progress, part_of
from unecho._files.reading.source import Source

_DIRECTION_DETECTIONS = 40  # seconds of echo, which are plenty to tell its direction by


class Comparer:
    def __init__(self, sources: Sequence[Source], progress: Progress) -> None:
        count = len(sources)
        self._narrowbands = {
            source: _read_narrowband(source, part_of(progress, index / count, (index + 1) / count))
            for index, source in enumerate(sources)
        }
        self._still_working = part_of(progress, 1, 1)

    def __getitem__(self, signal: Signal) -> Narrowband:
        return self._narrowbands[signal.source].of(signal.columns)

    def compare(self, first: Signal, second: Signal) -> tuple[Match, Relation]:
        match = find_match(self[first], self[second], self._still_working, _DIRECTION_DETECTIONS)
        return match, relation(self[first], self[second], match)


def _read_narrowband(source: Source, progress: Progress) -> Narrowband:
    narrowband, done = Narrowband(source.encoding.sample_rate, source.encoding.channels), 0
    for block in source.blocks():
        narrowband.add(block)
        done += len(block)
        progress(done / source.frames if source.frames else 0)
    narrowband.finish()
    return narrowband
