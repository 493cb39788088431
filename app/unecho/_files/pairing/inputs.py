"""Opens the input files, and checks the user's options against them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from unecho._core.config import LIMITS, Config
from unecho._core.errors import UnechoError
from unecho._files.formats import Encoding, is_stream
from unecho._files.pairing.signal import Signal
from unecho._files.reading.source import Source
from unecho._files.reading.tracks import open_tracks


@dataclass(frozen=True)
class InputOptions:
    """Whatever is left unset is detected. Tracks and channels are counted from 1."""

    mic_track: int | None = None
    ref_track: int | None = None
    mic_channels: Sequence[int] = ()
    ref_channels: Sequence[int] = ()
    raw: Sequence[Encoding] = ()
    """Of pipes and raw files: the first is the microphone's, and the last the reference's."""
    offset_s: float | None = None
    max_delay_ms: float = Config.max_delay_ms


class Inputs:
    """Without `ref_path`, the file at `mic_path` holds both signals."""

    def __init__(self, mic_path: Path, ref_path: Path | None, options: InputOptions) -> None:
        self.options = options
        mic_tracks = ref_tracks = open_tracks(mic_path, options.raw[0] if options.raw else None)
        if ref_path is not None and not (ref_path == mic_path and is_stream(mic_path)):
            if not _is_same_file(mic_path, ref_path):
                ref_tracks = open_tracks(ref_path, options.raw[-1] if options.raw else None)
            elif not (options.mic_track or options.ref_track or options.mic_channels or options.ref_channels):
                raise UnechoError(
                    f'"{mic_path}" and "{ref_path}" are the same file, so there is no second signal. '
                    "Name what the loudspeaker played as REF, or the file only once if it holds both."
                )
        self.in_one_file = ref_tracks is mic_tracks
        self._mics = _selected(mic_tracks, options.mic_track, "--mic-track")
        self._refs = _selected(ref_tracks, options.ref_track, "--ref-track")
        self.sources = list(dict.fromkeys(self._mics + self._refs))
        for source in self.sources:
            _check_rate(source)

    @property
    def track_pairs(self) -> list[tuple[Source, Source]]:
        """`(mic, ref)` in every way that the options allow, the likeliest first."""
        refs = self._refs[::-1] if self.in_one_file else self._refs
        pairs = [(mic, ref) for mic in self._mics for ref in refs if mic is not ref]
        pairs.sort(key=lambda pair: (not _is_titled_mic(pair[0]), _is_titled_mic(pair[1])))
        return pairs or [(self._mics[0], self._refs[0])]

    @property
    def is_settled(self) -> bool:
        """Whether the names and the options leave nothing to be found out."""
        (mic, ref), *others = self.track_pairs
        return not others and (mic is not ref or bool(self.options.mic_channels or self.options.ref_channels))

    def signals(self, mic: Source, ref: Source) -> tuple[Signal, Signal]:
        """The two signals with the requested channels. In a single track, the last is the reference by default."""
        mic_numbers, ref_numbers = self.options.mic_channels, self.options.ref_channels
        if mic is ref:
            mic_numbers, ref_numbers = _share_channels(mic, mic_numbers, ref_numbers)
        return _checked(mic, mic_numbers, "--mic-channels"), _checked(ref, ref_numbers, "--ref-channels")


def check_width(signal: Signal, option: str) -> None:
    if (count := len(signal.channels)) > (max_count := LIMITS["mic_channels"][1]):
        raise UnechoError(f'"{signal.source.path}" gives {count} channels. Choose at most {max_count} with {option}.')


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return not is_stream(one) and not is_stream(other) and one.samefile(other)
    except OSError:
        return False  # opening it will say what is wrong


def _is_titled_mic(source: Source) -> bool:
    return source.title.lower().startswith("mic")


def _selected(tracks: list[Source], number: int | None, option: str) -> list[Source]:
    if wished := [source for source in tracks if number in (None, source.track)]:
        return wished
    numbers = ", ".join(str(source.track) for source in tracks)
    raise UnechoError(f'"{tracks[0].path}" has no sound track {number} to read. Give {option} one of: {numbers}.')


def _share_channels(source: Source, mic: Sequence[int], ref: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    """The signal whose channels are not named gets the rest."""
    numbers = range(1, source.encoding.channels + 1)
    ref = ref or ([number for number in numbers if number not in mic] if mic else numbers[-1:])
    mic = mic or [number for number in numbers if number not in ref]
    if not mic or not ref:
        missing = "reference" if mic or len(numbers) == 1 else "microphone"
        if not source.is_only_track:
            raise UnechoError(
                f'track {source.track} of "{source.path}" has no channel left for the {missing}. Name two tracks.'
            )
        raise UnechoError(f'"{source.path}" has no channel left for the {missing}. Name both files: MIC REF.')
    return mic, ref


def _checked(source: Source, numbers: Sequence[int], option: str) -> Signal:
    present = source.encoding.channels
    for number in numbers:
        if not 1 <= number <= present:
            raise UnechoError(f'"{source.path}" has no channel {number}. Give {option} numbers from 1 to {present}.')
    return Signal.of(source, numbers)


def _check_rate(source: Source) -> None:
    rate, (low, high) = source.encoding.sample_rate, LIMITS["sample_rate"]
    if not low <= rate <= high:
        raise UnechoError(f'"{source.path}" has a sample rate of {rate} Hz. Resample it to between {low} and {high}.')
