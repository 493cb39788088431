"""A microphone recording and its reference, at one rate and lined up."""

import copy
from collections.abc import Callable, Iterable, Iterator
from itertools import tee
from pathlib import Path
from typing import Self

from unecho._files.blocks import Block, Feed, resampled
from unecho._files.matching.match import Match, find_match, find_match_within
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.placement import Piece, place, unmoved
from unecho._files.pairing.comparer import Comparer
from unecho._files.pairing.inputs import InputOptions, Inputs, check_width
from unecho._files.pairing.placed import PlacedReference
from unecho._files.pairing.roles import find_roles
from unecho._files.pairing.verdict import PairCheck, Verdict
from unecho._files.progress import Progress, part_of, unwatched

_Reader = Callable[[int], Iterable[Block]]
"""A signal from a frame on."""

_READING_SHARE = 0.5  # of a survey
_PIPE_ANALYSIS_S = 120  # a pipe may never end, so it is judged by its opening


class Pair:
    """Without `ref_path`, the first file holds both signals. Only the headers are read until `survey` is called."""

    def __init__(self, mic_path: Path, ref_path: Path | None = None, input_options: InputOptions | None = None) -> None:
        self.inputs = Inputs(mic_path, ref_path, input_options or InputOptions())
        self.mic, self.ref = self.inputs.signals(*self.inputs.track_pairs[0])
        self.pieces = unmoved(self.inputs.options.offset_s or 0)
        self.match = Match([])
        self.verdict = Verdict()

    @property
    def sample_rate(self) -> int:
        return self.mic.sample_rate

    @property
    def mic_channels(self) -> int:
        return len(self.mic.channels)

    @property
    def ref_channels(self) -> int:
        return len(self.ref.channels)

    @property
    def frames(self) -> int | None:
        """Exact after a survey; a pipe may not say."""
        return self.mic.source.frames

    @property
    def has_pipe(self) -> bool:
        return self.mic.source.is_pipe or self.ref.source.is_pipe

    @property
    def chosen(self) -> str:
        """Which track or channel is which, in words; empty for two plain files."""
        roles = {"microphone": self.mic, "reference": self.ref}
        return ", ".join(f"{signal.name} as the {role}" for role, signal in roles.items() if not signal.is_whole)

    @property
    def warnings(self) -> list[str]:
        """For a pipe, complete only once all blocks are read."""
        found = [*self.mic.source.warnings, *self.ref.source.warnings, self.verdict.warning, self.verdict.no_echo]
        return [warning for warning in dict.fromkeys(found) if warning]

    def offset_at(self, time_s: float) -> float:
        """How much the reference is delayed at this second of the microphone."""
        return next(piece.offset_s for piece in self.pieces if time_s < piece.end_s)

    def delayed(self, time_s: float) -> Self:
        """The same, with all of the reference that much later."""
        pair = copy.copy(self)
        pair.pieces = [Piece(*(part_s + time_s for part_s in piece)) for piece in self.pieces]
        return pair

    def survey(self, progress: Progress = unwatched) -> None:
        """Reads both signals to find which is which and where the echo is. A pipe is checked after `blocks` instead."""
        if not self.has_pipe:
            comparer = Comparer(self.inputs.sources, part_of(progress, 0, _READING_SHARE))
            self.mic, self.ref = find_roles(self.inputs, comparer)
        check_width(self.mic, "--mic-channels")
        check_width(self.ref, "--ref-channels")
        if not self.has_pipe:
            heard, played, input_options = comparer[self.mic], comparer[self.ref], self.inputs.options
            self._judge(heard, played, part_of(progress, _READING_SHARE, 1), insisted=self.inputs.is_settled)
            self.pieces = place(heard, played, self.match, input_options.max_delay_ms / 1000, input_options.offset_s)

    def blocks(self, frames: int, start_s: float = 0) -> Iterator[tuple[Block, Block]]:
        """`(mic, ref)` from `start_s` to the microphone's end; the last may be shorter. Files allow several at once."""
        return self._judged(self._lined_up(frames, 0)) if self.has_pipe else self._lined_up(frames, start_s)

    def _lined_up(self, frames: int, start_s: float) -> Iterator[tuple[Block, Block]]:
        start = round(max(start_s, 0) * self.sample_rate)
        mic, ref = self._readers()

        def ref_from(frame: int) -> Iterable[Block]:
            own_frame = round(frame * self.ref.sample_rate / self.sample_rate)
            return resampled(ref(own_frame), self.ref.sample_rate, self.sample_rate, self.ref_channels)

        mic_feed = Feed(mic(start), self.mic_channels)
        reference = PlacedReference(ref_from, self.ref_channels, self.sample_rate, self.pieces, start)
        while len(block := mic_feed.read(frames)):
            yield block, reference.read(len(block))

    def _readers(self) -> tuple[_Reader, _Reader]:
        if self.mic.source is not self.ref.source or not self.has_pipe:
            return self.mic.blocks, self.ref.blocks
        mic, ref = tee(self.mic.source.blocks())
        return lambda _: map(self.mic.pick, mic), lambda _: map(self.ref.pick, ref)

    def _judged(self, blocks: Iterable[tuple[Block, Block]]) -> Iterator[tuple[Block, Block]]:
        heard, played = Narrowband(self.sample_rate, self.mic_channels), Narrowband(self.sample_rate, self.ref_channels)
        for mic, ref in blocks:
            if heard.duration_s < _PIPE_ANALYSIS_S:
                heard.add(mic)
                played.add(ref)
            yield mic, ref
        is_whole = heard.duration_s < _PIPE_ANALYSIS_S
        heard.finish()
        played.finish()
        self._judge(heard, played, unwatched, insisted=self.inputs.is_settled or not is_whole)

    def _judge(self, heard: Narrowband, played: Narrowband, progress: Progress, *, insisted: bool) -> None:
        offset_s = self.inputs.options.offset_s
        if offset_s is None or self.has_pipe:
            self.match = find_match(heard, played, progress).without_strays()
        else:
            reach_s = self.inputs.options.max_delay_ms / 1000
            self.match = find_match_within(heard, played, offset_s, offset_s + reach_s, progress)
        self.verdict = PairCheck(self.mic, self.ref, heard, played, self.match).verdict(
            insisted=insisted, offset_s=offset_s
        )


def open_pair(mic_path: Path, ref_path: Path | None = None, progress: Progress = unwatched) -> Pair:
    """Two files, or one that holds both signals, surveyed for a default canceller."""
    pair = Pair(mic_path, ref_path)
    pair.survey(progress)
    return pair
