"""Several algorithms on a copy of the live signal, on a thread that the audio never waits for."""

import threading
from dataclasses import dataclass, field, replace

from unecho._canceller import EchoCanceller
from unecho._echo_path import EchoPath
from unecho._files.cancel import canceller_for
from unecho._window.history import STEP_S, History
from unecho._window.runs import OwnRun


@dataclass
class Contender:
    algorithm: str
    history: History = field(default_factory=History)
    path: EchoPath | None = None


class Comparison:
    """All start from nothing, with their default parameters and no suppressor. An empty name is a free place."""

    def __init__(self, run: OwnRun, algorithms: list[str]) -> None:
        self.run = run
        self.contenders = [Contender(algorithm) for algorithm in algorithms]
        self._config = run.session.config
        self._tap = run.session.tap()
        self.time_s = run.session.time_s
        """How far it has come, on the run's clock."""
        self._thread = threading.Thread(target=self._compare, name="unecho comparison", daemon=True)
        self._thread.start()

    @property
    def missed_s(self) -> float:
        """The sound that it has not got to. It grows where the algorithms are too much for one core."""
        return self.run.session.time_s - self.time_s

    def stop(self) -> None:
        """The thread ends with the block that it is at."""
        self._tap.close()

    def _compare(self) -> None:
        entrants = [(each, self._make_canceller(each.algorithm)) for each in self.contenders if each.algorithm]
        with self._tap:
            while len((take := self._tap.read(round(STEP_S * self._config.sample_rate))).mic):
                time_s = self.time_s + len(take.mic) / self._config.sample_rate
                for contender, canceller in entrants:
                    canceller.process(take.mic, take.ref)
                    contender.path = canceller._echo_path()
                    contender.history.add(time_s, canceller.stats(), self.run.misalignment_db(contender.path))
                self.time_s = time_s

    def _make_canceller(self, algorithm: str) -> EchoCanceller:
        return canceller_for(replace(self._config, algorithm=algorithm, parameters={}, suppressor="off"))
