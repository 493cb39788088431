"""Joins the parts of an MPEG stream whose clock starts anew, as in recordings that were put end to end."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from av.container import InputContainer

from unecho._files.libav import Packet, fraction, readable, stamp_s

_FORMATS = ("mpegts", "mpeg")
_MAX_STEP_BACK_S, _MAX_STEP_AHEAD_S = 0.5, 10  # the second as in FFmpeg's dts_delta_threshold
_MAX_STRAY_PACKETS = 32  # one damaged header gives its stamp to all the packets under it


@dataclass
class _Run:
    """Packets of one stream whose stamps follow each other."""

    first_packet: int
    first_stamp_s: float
    last_stamp_s: float
    start_s: float = float("inf")
    end_s: float = float("-inf")

    def is_continued_by(self, time_s: float) -> bool:
        return -_MAX_STEP_BACK_S < time_s - self.last_stamp_s < _MAX_STEP_AHEAD_S


class Splicer:
    """All streams of a part move by the same time, so picture and sound stay in step. Reads all of `container`."""

    def __init__(self, container: InputContainer) -> None:
        self._shifts_s: dict[tuple[int, int], float] = {}
        """By stream and number of the packet from which on it holds."""
        if container.format.name in _FORMATS:
            self._splice(_find_runs(container))

    @property
    def is_needed(self) -> bool:
        """If so, the file has to be read from its start."""
        return any(self._shifts_s.values())

    def demux(self, container: InputContainer) -> Iterator[Packet]:
        return self._shifted(container) if self.is_needed else container.demux()

    def _shifted(self, container: InputContainer) -> Iterator[Packet]:
        counts: Counter[int] = Counter()
        shifts_s: dict[int, float] = {}
        shift_s = 0.0  # subtitles take that of the packet before them
        for packet in container.demux():
            if packet.size and packet.stream.type in ("audio", "video"):
                index = packet.stream.index
                shift_s = shifts_s[index] = self._shifts_s.get((index, counts[index]), shifts_s.get(index, 0))
                counts[index] += 1
            ticks = round(shift_s / fraction(packet.time_base)) if packet.size else 0
            packet.pts, packet.dts = (None if stamp is None else stamp + ticks for stamp in (packet.pts, packet.dts))
            yield packet

    def _splice(self, runs: dict[int, list[_Run]]) -> None:
        parts = {index: _parts(found) for index, found in runs.items()}
        if len({len(found) for found in parts.values()}) != 1:
            return  # a gap in only some streams is no new clock
        shift_s, before = 0.0, list[_Run]()
        for part in zip(*parts.values(), strict=True):
            true_runs = [run for found in part for run in found[::2]]
            if before:
                overlap_s = max(run.end_s for run in before) - min(run.start_s for run in true_runs)
                # Streams may also have gaps at different times, which stay.
                is_ahead = min(run.first_stamp_s for run in true_runs) > min(run.last_stamp_s for run in before)
                shift_s += min(overlap_s, 0) if is_ahead else overlap_s
            before = true_runs
            for index, found in zip(parts, part, strict=True):
                for number, run in enumerate(found):
                    stray_s = found[number - 1].last_stamp_s - run.first_stamp_s if number % 2 else 0
                    self._shifts_s[index, run.first_packet] = shift_s + stray_s


def _parts(runs: list[_Run]) -> list[list[_Run]]:
    """The runs of each clock. Every second one of a part has stray stamps, after which the clock goes on."""
    parts: list[list[_Run]] = []
    number = 0
    while number < len(runs):
        pair = runs[number : number + 2]
        is_short = len(pair) == 2 and pair[1].first_packet - pair[0].first_packet <= _MAX_STRAY_PACKETS
        if parts and is_short and parts[-1][-1].is_continued_by(pair[1].first_stamp_s):
            parts[-1] += pair
            number += 2
        else:
            parts.append(pair[:1])
            number += 1
    return parts


def _find_runs(container: InputContainer) -> dict[int, list[_Run]]:
    runs: dict[int, list[_Run]] = defaultdict(list)
    counts: Counter[int] = Counter()
    for packet in readable(container.demux()):
        index = packet.stream.index
        if packet.stream.type in ("audio", "video") and (time_s := stamp_s(packet)) is not None:
            if not runs[index] or not runs[index][-1].is_continued_by(time_s):
                runs[index].append(_Run(counts[index], time_s, time_s))
            run, tick_s = runs[index][-1], packet.time_base.numerator / packet.time_base.denominator
            shown_s = time_s if packet.pts is None else packet.pts * tick_s
            run.last_stamp_s, run.start_s = time_s, min(run.start_s, shown_s)
            run.end_s = max(run.end_s, shown_s + (packet.duration or 0) * tick_s)
        counts[index] += 1
    return runs
