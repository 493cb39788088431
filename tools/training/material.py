"""The recordings that calls are made of, and random stretches of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

Audio: TypeAlias = NDArray[np.floating[Any]]
Random: TypeAlias = np.random.Generator

RATE = 16000


@dataclass(frozen=True)
class Material:
    speech: list[Audio]
    noise: list[Audio]
    music: list[Audio]
    rooms: list[Audio]

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls(*(_read_folder(folder / name) for name in ("speech", "noise", "music", "rirs")))


def _read_folder(folder: Path) -> list[Audio]:
    paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in (".flac", ".ogg", ".wav"))
    if not paths:
        raise SystemExit(f"{folder} holds no .flac, .ogg or .wav file.")
    files = (soundfile.read(path, dtype="float32", always_2d=True) for path in paths)
    return [audio[:, 0] if rate == RATE else soxr.resample(audio[:, 0], rate, RATE) for audio, rate in files]


def amplitude(decibels: Any) -> Any:
    return 10 ** (decibels / 20)


def rms(audio: Audio) -> float:
    return float(np.sqrt(np.mean(np.square(audio)))) + 1e-9


def at_level(audio: Audio, dbfs: float) -> Audio:
    return audio * float(amplitude(dbfs) / rms(audio))


def pick(random: Random, choices: Sequence[Audio]) -> Audio:
    return choices[int(random.integers(len(choices)))]


def stretch_of(random: Random, files: Sequence[Audio], frames: int) -> Audio:
    """From a random place of a random file on, through further files, and often at another pitch."""
    speed = random.uniform(0.85, 1.15) if random.random() < 0.5 else 1
    first = pick(random, files)
    parts = [at_level(first, 0)[random.integers(len(first) // 2) :]]
    while sum(map(len, parts)) < frames * speed + RATE:
        parts.append(at_level(pick(random, files), 0))
    joined = np.concatenate(parts)[: int(frames * speed) + RATE]
    audio: Audio = joined if speed == 1 else soxr.resample(joined, RATE * speed, RATE)
    return audio[:frames]


def wander(random: Random, frames: int, period_s: float) -> Audio:
    """A random curve of unit spread that turns about once a period."""
    knots = random.standard_normal(int(frames / RATE / period_s) + 2)
    return np.interp(np.linspace(0, len(knots) - 1, frames), np.arange(len(knots)), knots).astype(np.float32)


def turns(random: Random, frames: int, talk_s: float, pause_s: float) -> Audio:
    """1 while someone talks and 0 in the pauses, which last about as long as given."""
    gate, start = np.zeros(frames, np.float32), int(RATE * pause_s * random.uniform(0, 2)) * (random.random() < 0.6)
    while start < frames:
        length = int(RATE * (0.3 + random.exponential(talk_s)))
        ramp = np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.01 * RATE)
        gate[start : start + length] = np.minimum(ramp, 1)[: frames - start]
        start += length + int(RATE * (0.3 + random.exponential(pause_s)))
    return gate
