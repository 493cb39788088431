"""A microphone recording and its reference, at one rate and lined up."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import tee
from pathlib import Path

from unecho._core.config import LIMITS, Config
from unecho._core.errors import UnechoError
from unecho._core.stats import Stats
from unecho._files.blocks import Feed, resampled
from unecho._files.formats import Encoding, is_stream
from unecho._files.offset import find_lag_s
from unecho._files.source import Block, Source

_MARGIN_S = 0.04  # the filter wants 20 ms before the direct sound, and the search may be 16 ms off
_PLACED_S = 0.1  # where the echo is put when it has to be moved
_MIN_DRIFT_PPM = 2  # below this the estimate may be noise
_SETTLING_S = 10  # after a move, a canceller needs a while to report the new delay


@dataclass(frozen=True)
class Input:
    """A file or pipe, and which of its channels to take, counted from 1."""

    path: Path
    channels: Sequence[int] = ()
    raw: Encoding | None = None


class Pair:
    """With `in_one_file`, `mic.path` holds both signals, and the reference is by default its last channel."""

    def __init__(self, mic: Input, ref: Input, *, in_one_file: bool = False) -> None:
        self.mic = Source(mic.path, mic.raw)
        in_one_file |= mic.path == ref.path and is_stream(mic.path)
        self.ref = self.mic if in_one_file else Source(ref.path, ref.raw)
        mic_numbers, ref_numbers = mic.channels, ref.channels
        if in_one_file:
            mic_numbers, ref_numbers = _share_channels(self.mic, mic_numbers, ref_numbers)
        self._mic_columns = _columns(self.mic, mic_numbers, "--mic-channels")
        self._ref_columns = _columns(self.ref, ref_numbers, "--ref-channels")
        self.mic_channels, self.ref_channels = len(self._mic_columns), len(self._ref_columns)
        self.sample_rate = _checked_rate(self.mic)
        _checked_rate(self.ref)
        self.frames = self.mic.frames
        self.offset_s = 0.0
        """How much the reference is delayed. A change takes effect with the next block."""
        self._unmoved_s = 0.0

    @property
    def warnings(self) -> list[str]:
        """Complete once all blocks are read."""
        return list(dict.fromkeys(self.mic.warnings + self.ref.warnings))

    @property
    def has_pipe(self) -> bool:
        return self.mic.is_pipe or self.ref.is_pipe

    def line_up(self, max_delay_ms: float = Config.max_delay_ms) -> None:
        """Sets `offset_s` so that the echo lies within a canceller's reach. Pipes cannot be searched."""
        if self.has_pipe:
            return
        reach_s = max_delay_ms / 1000
        mic, ref = self._signals()
        lag_s = find_lag_s(mic, self.sample_rate, ref, self.ref.encoding.sample_rate, (-_MARGIN_S, reach_s))
        if lag_s is not None and not _MARGIN_S <= lag_s <= reach_s - _PLACED_S:
            self.offset_s = lag_s - max(min(_PLACED_S, reach_s / 2), _MARGIN_S)

    def follow(self, stats: Stats, max_delay_ms: float) -> None:
        """Moves the reference before clock drift carries the echo out of a canceller's reach."""
        reach_s, delay_s = max_delay_ms / 1000, stats.delay_ms / 1000
        settled = stats.converged and self._unmoved_s > _SETTLING_S
        leaving_early = stats.drift_ppm < -_MIN_DRIFT_PPM and delay_s < _MARGIN_S / 2
        leaving_late = stats.drift_ppm > _MIN_DRIFT_PPM and delay_s > reach_s - _MARGIN_S / 2
        if settled and (leaving_early or leaving_late) and reach_s > _PLACED_S and not self.has_pipe:
            self.offset_s += delay_s - reach_s / 2
            self._unmoved_s = 0

    def blocks(self, frames: int) -> Iterator[tuple[Block, Block]]:
        """`(mic, ref)` to the microphone's end; the last may be shorter."""
        mic, ref = self._signals()
        mic_feed = Feed(mic, self.mic_channels)
        ref = resampled(ref, self.ref.encoding.sample_rate, self.sample_rate, self.ref_channels)
        ref_feed = Feed(ref, self.ref_channels)
        delayed_frames = 0
        while len(block := mic_feed.read(frames)):
            if change := round(self.offset_s * self.sample_rate) - delayed_frames:
                ref_feed.delay(change)
                delayed_frames += change
            self._unmoved_s += len(block) / self.sample_rate
            yield block, ref_feed.read_padded(len(block))

    def _signals(self) -> tuple[Iterable[Block], Iterable[Block]]:
        one_pipe = self.ref is self.mic and self.mic.is_pipe
        mic, ref = tee(self.mic.blocks()) if one_pipe else (self.mic.blocks(), self.ref.blocks())
        return (block[:, self._mic_columns] for block in mic), (block[:, self._ref_columns] for block in ref)


def open_pair(mic_path: Path, ref_path: Path | None = None) -> Pair:
    """Two whole files, or one that holds both signals, lined up for a default canceller."""
    pair = Pair(Input(mic_path), Input(ref_path or mic_path), in_one_file=ref_path is None)
    pair.line_up()
    return pair


def _share_channels(source: Source, mic: Sequence[int], ref: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    """The signal whose channels are not named gets the rest."""
    numbers = range(1, source.encoding.channels + 1)
    ref = ref or ([number for number in numbers if number not in mic] if mic else numbers[-1:])
    mic = mic or [number for number in numbers if number not in ref]
    if not mic or not ref:
        missing = "reference" if mic or len(numbers) == 1 else "microphone"
        raise UnechoError(f'"{source.path}" has no channel left for the {missing}. Name both files: MIC REF.')
    return mic, ref


def _columns(source: Source, numbers: Sequence[int], option: str) -> list[int]:
    present, most = source.encoding.channels, LIMITS["mic_channels"][1]
    for number in numbers:
        if not 1 <= number <= present:
            raise UnechoError(f'"{source.path}" has no channel {number}. Give {option} numbers from 1 to {present}.')
    columns = [number - 1 for number in numbers] or list(range(present))
    if len(columns) > most:
        raise UnechoError(f'"{source.path}" gives {len(columns)} channels. Choose at most {most} with {option}.')
    return columns


def _checked_rate(source: Source) -> int:
    rate, (low, high) = source.encoding.sample_rate, LIMITS["sample_rate"]
    if not low <= rate <= high:
        raise UnechoError(f'"{source.path}" has a sample rate of {rate} Hz. Resample it to between {low} and {high}.')
    return rate
