"""Compares the signals of a recording with each other, and reads each track only once for that."""

from collections.abc import Sequence

from unecho._files.matching.kinship import Kinship, kinship
from unecho._files.matching.match import Match, find_match
from unecho._files.matching.sketch import Sketch
from unecho._files.pairing.signal import Signal
from unecho._files.progress import Progress, part_of
from unecho._files.reading.source import Source

_TELLING_SIGHTINGS = 40  # seconds of echo, which are plenty to tell its direction by


class Sketchbook:
    def __init__(self, sources: Sequence[Source], progress: Progress) -> None:
        count = len(sources)
        self._sketches = {
            source: _draw(source, part_of(progress, index / count, (index + 1) / count))
            for index, source in enumerate(sources)
        }
        self._still_working = part_of(progress, 1, 1)

    def __getitem__(self, signal: Signal) -> Sketch:
        return self._sketches[signal.source].of(signal.columns)

    def compare(self, first: Signal, second: Signal) -> tuple[Match, Kinship]:
        match = find_match(self[first], self[second], self._still_working, _TELLING_SIGHTINGS)
        return match, kinship(self[first], self[second], match)


def _draw(source: Source, progress: Progress) -> Sketch:
    sketch, done = Sketch(source.encoding.sample_rate, source.encoding.channels), 0
    for block in source.blocks():
        sketch.add(block)
        done += len(block)
        progress(done / source.frames if source.frames else 0)
    sketch.finish()
    return sketch
