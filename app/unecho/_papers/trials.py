"""Identifies known paths with AdaptiveFilter, and reads figures off the learning curves."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np

from unecho._core.adaptive_filter import AdaptiveFilter
from unecho._core.rules.algorithms import ALGORITHMS
from unecho._papers.findings import Array, Panel

RATE = 8000  # all five papers work at the telephone's rate
TARGET_DB = -20

Contender: TypeAlias = Callable[[int], AdaptiveFilter]
"""Makes a filter with so many taps."""


def contender(algorithm: str, **parameters: Any) -> Contender:
    return partial(AdaptiveFilter, algorithm, **parameters)


def contenders(steps: Mapping[str, float], **parameters: Any) -> dict[str, Contender]:
    """By title, from each algorithm's μ. Each takes those of `parameters` that it has."""
    made = {}
    for name, mu in steps.items():
        known = {parameter.name for parameter in ALGORITHMS[name].parameters}
        own = {key: value for key, value in parameters.items() if key in known}
        made[ALGORITHMS[name].title] = contender(name, mu=mu, **own)
    return made


def decibels(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power, 1e-30))


def unit(path: Array) -> Array:
    return np.asarray(path / np.linalg.norm(path))


def convolved(signal: Array, path: Array) -> Array:
    size = 1 << (len(signal) + len(path)).bit_length()
    return np.fft.irfft(np.fft.rfft(signal, size) * np.fft.rfft(path, size))[: len(signal)]


@dataclass(frozen=True)
class Trial:
    """The paths take turns, in phases of equal length."""

    paths: Sequence[Array]
    ref: Array
    echo: Array
    noise: Array

    @classmethod
    def of(cls, paths: Sequence[Array], ref: Array, snr_db: float | Sequence[float], seed: int) -> Self:
        """`snr_db` is the echo over white noise, in all phases or in each."""
        echoes = [np.split(convolved(ref, path), len(paths))[phase] for phase, path in enumerate(paths)]
        levels = np.std(echoes, axis=1) * 10 ** (-np.asarray(snr_db) / 20)
        noise = np.random.default_rng([seed, 1]).standard_normal(np.shape(echoes)) * levels[:, None]
        return cls(paths, ref, np.concatenate(echoes), noise.ravel())

    @property
    def mic(self) -> Array:
        return self.echo + self.noise

    def steps(self, adaptive_filter: AdaptiveFilter, step_frames: int) -> Iterator[Array]:
        """Runs the filter, and gives the true path after each step."""
        mic, ref = self.mic.astype(np.float32), self.ref.astype(np.float32)
        for start in range(0, len(ref), step_frames):
            adaptive_filter.process(mic[start : start + step_frames], ref[start : start + step_frames])
            yield self.paths[start * len(self.paths) // len(ref)]


def white_trials(paths: Sequence[Array], phase_s: float, snr_db: float | Sequence[float], runs: int) -> list[Trial]:
    """With white Gaussian noise of power 1 as the far end."""
    frames = len(paths) * round(phase_s * RATE)
    return [Trial.of(paths, np.random.default_rng(run).standard_normal(frames), snr_db, run) for run in range(runs)]


def misalignment(estimate: Any, path: Array) -> float:
    error = estimate - path
    return float(error @ error / (path @ path))


@dataclass(frozen=True)
class Curves:
    """Levels in dB by label, one value every `step_s`."""

    levels_db: Mapping[str, Array]
    step_s: float

    @property
    def time_s(self) -> Array:
        return np.arange(1.0, len(next(iter(self.levels_db.values()))) + 1) * self.step_s

    def phases(self, count: int) -> list["Curves"]:
        parts = {label: np.split(levels, count) for label, levels in self.levels_db.items()}
        return [Curves({label: parts[label][phase] for label in parts}, self.step_s) for phase in range(count)]

    def times_to(self, level_db: float = TARGET_DB) -> dict[str, float]:
        """Seconds until each curve is first below the level; infinity if it never is."""
        return {label: self._time_to(levels, level_db) for label, levels in self.levels_db.items()}

    def final_db(self) -> dict[str, float]:
        """Over the last fifth."""
        return {label: float(levels[-len(levels) // 5 :].mean()) for label, levels in self.levels_db.items()}

    def lead_db(self, leader: str, follower: str) -> float:
        """The widest gap, which is how the papers quote an improvement."""
        return float((self.levels_db[follower] - self.levels_db[leader]).max())

    def panel(self, title: str, labels: Sequence[str] = (), y_label: str = "Misalignment (dB)") -> Panel:
        lines = {label: self.levels_db[label] for label in labels or self.levels_db}
        return Panel(title, "Time (s)", y_label, self.time_s, lines)

    def _time_to(self, levels_db: Array, level_db: float) -> float:
        below = np.flatnonzero(levels_db <= level_db)
        if not len(below):
            return np.inf
        around = [below[0], max(below[0] - 1, 0)]
        return float(np.interp(level_db, levels_db[around], self.time_s[around]))


def learning_curves(field: Mapping[str, Contender], trials: Sequence[Trial], step_frames: int = 200) -> Curves:
    """The normalised misalignment, averaged over the trials."""

    def run(make: Contender, trial: Trial) -> list[float]:
        adaptive_filter = make(len(trial.paths[0]))
        return [
            misalignment(adaptive_filter.coefficients(), path) for path in trial.steps(adaptive_filter, step_frames)
        ]

    levels = {label: decibels(np.mean([run(make, trial) for trial in trials], axis=0)) for label, make in field.items()}
    return Curves(levels, step_frames / RATE)
