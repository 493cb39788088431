"""All recordings, decoded once into a cache and split into those for training and those held out."""

import shutil
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import soxr

from tools.training.simulation import debian
from tools.training.simulation.material import (
    NARROW_RATE,
    WIDE_RATE,
    Audio,
    Material,
    read_sound,
    sound_files,
    without_hiss,
)

KINDS = ("speech", "singing", "noise", "music", "rooms", "notes")
HELD_OUT_EVERY = 12
# Recordings, rooms and talkers that results are measured on.
MEASURED_ON = ("keyboard.*", "vibe_ace.*", "air_*_booth*", "air_*_meeting*", "vctk*")
# Excerpts of Debian's voices, which are taken whole. Singing is a kind of its own.
NOT_TALKERS = ("asterisk*", "singing*")


@dataclass(frozen=True)
class Corpus:
    """At one sample rate."""

    material: Material
    notes: list[Audio]

    @classmethod
    def load(cls, cache: Path, rate: int, *, held_out: bool) -> Self:
        *recordings, notes = (_load(_stem(cache, kind, rate, held_out)) for kind in KINDS)
        return cls(Material(rate, *recordings), notes)


def _stem(cache: Path, kind: str, rate: int, held_out: bool) -> Path:
    return cache / f"{kind}-{rate}-{'held-out' if held_out else 'training'}"


def _load(stem: Path) -> list[Audio]:
    joined = np.asarray(np.load(f"{stem}.npy", mmap_mode="r"))
    return np.split(joined, np.load(f"{stem}-ends.npy")[:-1])


def _save(cache: Path, kind: str, held_out: bool, wide: list[Audio], narrow_only: Iterable[Audio] = ()) -> None:
    narrow = [*(soxr.resample(audio, WIDE_RATE, NARROW_RATE) for audio in wide), *narrow_only]
    for rate, files in ((WIDE_RATE, wide), (NARROW_RATE, narrow)):
        stem = _stem(cache, kind, rate, held_out)
        np.save(f"{stem}.npy", np.concatenate(files, dtype=np.float32))
        np.save(f"{stem}-ends.npy", np.cumsum([len(audio) for audio in files]))


def split(folder: Path, *, held_out: bool, without: tuple[str, ...] = ()) -> list[Path]:
    """By a hash of the name, so that adding a file moves no other. Neither part is ever empty."""
    paths = [path for path in sound_files(folder) if not any(map(path.match, MEASURED_ON + without))]
    if len(paths) < 2:
        raise SystemExit(f"{folder} needs two recordings at least: one to train on, and one to hold out.")
    hashes = {path: zlib.crc32(path.stem.encode()) for path in paths}
    held = [path for path in paths if hashes[path] % HELD_OUT_EVERY == 0][: len(paths) - 1] or paths[:1]
    return [path for path in paths if (path in held) == held_out]


def _speech(folder: Path, rate: int, held_out: bool) -> list[Audio]:
    paths = split(folder, held_out=held_out, without=NOT_TALKERS)
    return [without_hiss(read_sound(path, rate), rate) for path in paths]


def build(folder: Path, cache: Path) -> None:
    """`cache` appears only once it is complete."""
    unfinished = cache.with_suffix(".part")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir(parents=True)
    singing = [read_sound(path, WIDE_RATE) for path in sound_files(folder / "speech", "singing*")]
    notes = list(debian.notes())
    for held_out in (True, False):
        speech = [*_speech(folder / "speech", NARROW_RATE, held_out), *(() if held_out else debian.speech())]
        _save(unfinished, "speech", held_out, _speech(folder / "speech48", WIDE_RATE, held_out), speech)
        for kind, name in (("noise", "noise"), ("music", "music"), ("rooms", "rirs")):
            wide = [read_sound(path, WIDE_RATE) for path in split(folder / name, held_out=held_out)]
            _save(unfinished, kind, held_out, wide, debian.music() if kind == "music" and not held_out else ())
        _save(unfinished, "singing", held_out, singing)
        _save(unfinished, "notes", held_out, [x for n, x in enumerate(notes) if (n % HELD_OUT_EVERY == 0) == held_out])
    unfinished.replace(cache)
