"""What happened during a run, in memory that does not grow with its length."""

from dataclasses import dataclass

import numpy as np

from unecho._core.stats import Stats
from unecho._files.blocks import Block

_MAX_MOMENTS = 4000  # more than a plot has pixels
_SILENCE_DBFS = -120


@dataclass(frozen=True)
class Moment:
    time_s: float
    stats: Stats
    offset_s: float

    @property
    def delay_ms(self) -> float:
        """Between the two files, rather than as the canceller sees it."""
        return self.stats.delay_ms + 1000 * self.offset_s


class History:
    def __init__(self, sample_rate: int, interval_s: float) -> None:
        self.moments: list[Moment] = []
        self._sample_rate = sample_rate
        self._interval_frames = round(interval_s * sample_rate)
        self._frames = self._noted_frames = self._samples = 0
        self._energies = np.zeros(2)

    @property
    def duration_s(self) -> float:
        return self._frames / self._sample_rate

    @property
    def levels_dbfs(self) -> tuple[float, float]:
        """Of the microphone and of the output."""
        mic, out = 10 * np.log10(np.maximum(self._energies / max(self._samples, 1), 10 ** (_SILENCE_DBFS / 10)))
        return float(mic), float(out)

    @property
    def moment_is_due(self) -> bool:
        return self._frames - self._noted_frames >= self._interval_frames

    def add_audio(self, mic: Block, out: Block) -> None:
        self._frames += len(mic)
        self._samples += mic.size
        self._energies += np.square(mic).sum(), np.square(out).sum()

    def add_moment(self, stats: Stats, offset_s: float) -> None:
        self._noted_frames = self._frames
        self.moments.append(Moment(self.duration_s, stats, offset_s))
        if len(self.moments) >= _MAX_MOMENTS:
            del self.moments[::2]
            self._interval_frames *= 2
