"""Several algorithms on a copy of the live signal, on a thread that the audio never waits for."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import soxr
from numpy.typing import NDArray

from unecho._core.canceller import EchoCanceller
from unecho._core.echo_path import EchoPath
from unecho._files.cancel import canceller_for
from unecho._window.history import STEP_S, History
from unecho._window.runs import Run

# A full-band rule's cost grows with the square of the rate. At 48 kHz, four of them are too much for a core.
_MAX_SAMPLE_RATE = 16000


@dataclass
class Candidate:
    algorithm: str
    history: History = field(default_factory=History)
    path: EchoPath | None = None


class Comparison:
    """All start from nothing, with their default parameters and no suppressor. An empty name is an empty slot."""

    def __init__(self, run: Run, algorithms: list[str]) -> None:
        self.run = run
        self.candidates = [Candidate(algorithm) for algorithm in algorithms]
        self._config = run.session.config
        self.sample_rate = min(self._config.sample_rate, _MAX_SAMPLE_RATE)
        self._tap = run.session.tap()
        self.time_s = run.session.time_s
        """How far it has come, on the run's clock."""
        threading.Thread(target=self._compare, name="unecho comparison", daemon=True).start()

    @property
    def missed_s(self) -> float:
        """The sound that it has not got to. It grows where the algorithms are too much for one core."""
        return self.run.session.time_s - self.time_s

    def stop(self) -> None:
        """The thread ends with the block that it is at."""
        self._tap.close()

    def _compare(self) -> None:
        with self._tap:
            cancellers = [(each, self._make_canceller(each.algorithm)) for each in self.candidates if each.algorithm]
            for block in self._blocks():
                time_s = self.time_s + len(block) / self.sample_rate
                for candidate, canceller in cancellers:
                    canceller.process(block[:, 0], block[:, 1:])
                    candidate.path = canceller._echo_path()
                    candidate.history.add(time_s, canceller.stats(), self.run.misalignment_db(candidate.path))
                self.time_s = time_s

    def _blocks(self) -> Iterator[NDArray[np.float32]]:
        """The microphone, then the reference's channels, as columns. Resampled together, they stay in step."""
        rate = self._config.sample_rate
        resampler = soxr.ResampleStream(rate, self.sample_rate, 1 + self._config.ref_channels)
        while len((take := self._tap.read(round(STEP_S * rate))).mic):
            yield resampler.resample_chunk(np.nan_to_num(np.column_stack([take.mic, take.ref])).clip(-1, 1))

    def _make_canceller(self, algorithm: str) -> EchoCanceller:
        config = replace(self._config, algorithm=algorithm, parameters={})
        return canceller_for(replace(config, sample_rate=self.sample_rate, suppressor="off"))
