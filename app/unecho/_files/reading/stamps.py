"""Puts decoded sound where its time stamps say, without taking their jitter for gaps."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from unecho._files.blocks import Block, silence

Stamped = tuple[float | None, Block]
"""A block, after the second at which it starts if that is known."""

_LOOKAHEAD_BLOCKS = 12  # blocks that all have to be late before it counts as a gap
_ROUNDING_S = 0.002  # Matroska counts in milliseconds
_SMALLEST_GAP_S = 0.008  # under one packet of any usual codec
_MAX_SLACK_S = 0.05  # by which a recorder's two clocks may part before the sound is put back in step with the picture
_LONGEST_OVERLAP_S = 0.5  # beyond these the stamps have started anew
_LONGEST_GAP_S = 6 * 3600


def placed(stamped: Iterable[Stamped], sample_rate: int) -> Iterator[Block]:
    """From second 0 on, with silence before a late start and in gaps."""
    position = 0
    restart_s = slack_s = 0.0
    surplus = 0
    for index, (block, earliest_s, latest_s) in enumerate(_with_starts(stamped, sample_rate)):
        now_s = restart_s + (position - surplus) / sample_rate
        late_s = 0.0 if earliest_s is None or latest_s is None else _agreed(earliest_s - now_s, latest_s - now_s)
        if not -_LONGEST_OVERLAP_S < late_s < _LONGEST_GAP_S:
            restart_s += late_s
        elif late_s > max(slack_s, 0) + (_SMALLEST_GAP_S if index else _ROUNDING_S) or abs(late_s) > _MAX_SLACK_S:
            frames = round(late_s * sample_rate)
            yield from silence(frames, block.shape[1])
            position, surplus, slack_s = position + max(frames, 0), surplus + max(-frames, 0), 0
        else:
            slack_s = late_s
        kept = block[surplus:]
        surplus -= len(block) - len(kept)
        position += len(kept)
        yield kept


def _agreed(min_s: float, max_s: float) -> float:
    """The value nearest to zero between the two."""
    return min(max(min_s, 0), max_s)


def _with_starts(stamped: Iterable[Stamped], sample_rate: int) -> Iterator[tuple[Block, float | None, float | None]]:
    """Each block with the earliest and the latest start that its stamp and those of the next few imply."""
    waiting: deque[tuple[Block, int, float | None]] = deque()
    frames = 0
    for item in chain(stamped, repeat(None, _LOOKAHEAD_BLOCKS)):
        if item is not None:
            time_s, block = item
            waiting.append((block, frames, None if time_s is None else time_s - frames / sample_rate))
            frames += len(block)
        if waiting and (item is None or len(waiting) > _LOOKAHEAD_BLOCKS):
            origins_s = [origin_s for *_, origin_s in waiting if origin_s is not None]
            block, first_frame, own_origin_s = waiting.popleft()
            if own_origin_s is None:
                yield block, None, None
            else:
                yield block, min(origins_s) + first_frame / sample_rate, max(origins_s) + first_frame / sample_rate
