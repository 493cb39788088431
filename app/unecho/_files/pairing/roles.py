"""Finds out which track or channel is the microphone: the one that holds the other's echo."""

from functools import cache
from itertools import combinations

from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.relation import Relation, is_copy, is_mixed
from unecho._files.pairing.comparer import Comparer
from unecho._files.pairing.inputs import Inputs
from unecho._files.pairing.signal import Signal
from unecho._files.reading.source import Source

Roles = tuple[Signal, Signal]
"""`(mic, ref)`"""


def find_roles(inputs: Inputs, comparer: Comparer) -> Roles:
    """Returns `(mic, ref)`. Without an echo to decide by, it takes the likeliest pair."""
    pairs = inputs.track_pairs
    likeliest = inputs.signals(*pairs[0])
    if inputs.is_settled:
        return likeliest
    if pairs[0][0] is pairs[0][1]:
        return _among_channels(pairs[0][0], comparer) or likeliest
    if tracks := _among_tracks(pairs, comparer):
        return inputs.signals(*tracks)
    sounding = [source for source in _unlike(inputs.sources, comparer) if not comparer[Signal.of(source)].is_silent]
    names_channels = inputs.options.mic_channels or inputs.options.ref_channels
    has_one_sound = inputs.in_one_file and len(sounding) == 1 and not names_channels
    if has_one_sound and (channels := _among_channels(sounding[0], comparer)):
        return channels
    return inputs.signals(*max(pairs, key=lambda pair: _worth(*(comparer[Signal.of(source)] for source in pair))))


def _unlike(sources: list[Source], comparer: Comparer) -> list[Source]:
    """Without duplicates, since a screen recorder may write the same sound to several tracks."""
    copies = {
        two for one, two in combinations(sources, 2) if is_copy(comparer[Signal.of(one)], comparer[Signal.of(two)])
    }
    return [source for source in sources if source not in copies]


def _worth(mic: Narrowband, ref: Narrowband) -> tuple[bool, ...]:
    return not mic.is_silent, not is_copy(mic, ref), not is_mixed(mic, ref)


def _among_tracks(pairs: list[tuple[Source, Source]], comparer: Comparer) -> tuple[Source, Source] | None:
    """A track that mixes the others is passed over: as a reference, it would take the near voice away too."""

    @cache
    def direction_db(mic: Source, ref: Source) -> float:
        if (ref, mic) in pairs[: pairs.index((mic, ref))]:
            return -direction_db(ref, mic)
        one, other = Signal.of(mic), Signal.of(ref)
        return 0 if is_mixed(comparer[one], comparer[other]) else _direction_db(one, other, comparer)

    best = max(pairs, key=lambda pair: direction_db(*pair))
    return best if direction_db(*best) > 0 else None


def _among_channels(source: Source, comparer: Comparer) -> Roles | None:
    """Finds one echo. Of the other channels, those that were played too join the reference."""
    channels = [Signal(source, (number,)) for number in Signal.of(source).channels]
    sounding = [channel for channel in channels if not comparer[channel].is_silent]
    if not (echo := _first_echo(sounding, comparer)):
        return None
    mic, ref = echo
    others = [channel for channel in sounding if channel not in echo]
    refs = [ref, *(channel for channel in others if _is_played(channel, mic, ref, comparer))]
    mics = [channel for channel in channels if channel not in refs]
    if refs != channels[-1:]:  # in the usual layout, a dead microphone keeps its place in the output
        mics = [channel for channel in mics if channel in sounding]
    return _joined(mics), _joined(refs)


def _first_echo(channels: list[Signal], comparer: Comparer) -> Roles | None:
    """One of the two signals has a channel at either end, so other pairs need not be tried."""
    pairs = [(one, channels[-1]) for one in channels[:-1]] + [(channels[0], other) for other in channels[1:-1]]
    for one, other in pairs:
        if direction_db := _direction_db(one, other, comparer):
            return (one, other) if direction_db > 0 else (other, one)
    return None


def _is_played(channel: Signal, mic: Signal, ref: Signal, comparer: Comparer) -> bool:
    match, relation = comparer.compare(channel, ref)
    if relation in (Relation.COPY, Relation.STEREO):
        return True
    if match.is_echo and not is_mixed(comparer[channel], comparer[ref]):
        return False
    return _direction_db(mic, channel, comparer) > 0


def _direction_db(one: Signal, other: Signal, comparer: Comparer) -> float:
    """0 unless one is clearly the echo of the other."""
    match, relation = comparer.compare(one, other)
    is_clear = (match.is_echo or match.is_swapped) and relation in (Relation.SEPARATE, Relation.CLOSE)
    return match.direction_db if is_clear else 0


def _joined(channels: list[Signal]) -> Signal:
    return Signal(channels[0].source, tuple(sorted(channel.channels[0] for channel in channels)))
