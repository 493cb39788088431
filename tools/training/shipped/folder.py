"""Reads the recordings of one folder, and splits them into those for training and those held out."""

from dataclasses import replace
from pathlib import Path

import soxr

from tools.training.simulation.material import (
    NARROW_RATE,
    WIDE_RATE,
    Audio,
    Material,
    read_sound,
    sound_files,
    without_hiss,
)

# One file in this many is kept out of training, for the validation calls.
_HELD_OUT_EVERY = 12


def _read(folder: Path, rate: int, pattern: str = "*") -> list[Audio]:
    return [read_sound(path, rate) for path in sound_files(folder, pattern)]


def read_materials(folder: Path) -> tuple[Material, Material]:
    """At NARROW_RATE and at WIDE_RATE."""
    wide_speech = [without_hiss(audio, WIDE_RATE) for audio in _read(folder / "speech48", WIDE_RATE)]
    speech = [without_hiss(audio, NARROW_RATE) for audio in _read(folder / "speech", NARROW_RATE)]
    singing = _read(folder / "speech", WIDE_RATE, "singing*")
    wide = [wide_speech, singing, *(_read(folder / name, WIDE_RATE) for name in ("noise", "music", "rirs"))]
    narrow = [[soxr.resample(audio, WIDE_RATE, NARROW_RATE) for audio in files] for files in wide]
    return Material(NARROW_RATE, speech + narrow[0], *narrow[1:]), Material(WIDE_RATE, *wide)


def part(material: Material, *, held_out: bool) -> Material:
    def chosen(files: list[Audio]) -> list[Audio]:
        return [audio for index, audio in enumerate(files) if (index % _HELD_OUT_EVERY == 1) == held_out]

    speech, noise, music, rooms = map(chosen, (material.speech, material.noise, material.music, material.rooms))
    return replace(material, speech=speech, noise=noise, music=music, rooms=rooms)
