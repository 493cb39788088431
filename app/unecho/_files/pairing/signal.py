"""Some channels of one track: the microphone, or the reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from unecho._files.blocks import Block
from unecho._files.reading.source import Source


@dataclass(frozen=True)
class Signal:
    source: Source
    channels: tuple[int, ...]
    """Counted from 1."""

    @classmethod
    def of(cls, source: Source, channels: Sequence[int] = ()) -> Self:
        """All channels if none are named."""
        return cls(source, tuple(channels or range(1, source.encoding.channels + 1)))

    @property
    def columns(self) -> list[int]:
        return [number - 1 for number in self.channels]

    @property
    def sample_rate(self) -> int:
        return self.source.encoding.sample_rate

    @property
    def is_whole(self) -> bool:
        """Whether it is all the sound of its file."""
        return self.source.is_only_track and self == Signal.of(self.source)

    @property
    def name(self) -> str:
        """Within its file, such as 'track 2 "Mic"' or 'channels 1,2'."""
        source, parts = self.source, []
        if self != Signal.of(source):
            parts.append(f"channel{'s' * (len(self.channels) > 1)} {','.join(map(str, self.channels))}")
        if not source.is_only_track:
            title = "".join(letter for letter in source.title if letter.isprintable())
            parts.append(f"track {source.track}" + f' "{title}"' * bool(title))
        return " of ".join(parts) or f'"{source.path}"'

    def blocks(self, start: int = 0) -> Iterator[Block]:
        return map(self.pick, self.source.blocks(start))

    def pick(self, block: Block) -> Block:
        """Its channels of a block of its source."""
        return block[:, self.columns]
