"""Runs a report's sound through a canceller like the one that recorded it. A report may come from a stranger."""

import json
import math
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from unecho._core.config import LIMITS, Config
from unecho._core.errors import UnechoError
from unecho._core.rules.algorithms import find_algorithm
from unecho._files.blocks import Block
from unecho._files.clean import Job
from unecho._files.progress import Progress
from unecho._files.report.summary import Summary
from unecho._report import archive

_MAX_FILE_BYTES = 1 << 28  # a stereo reference of the longest report at the highest rate is smaller
_FROM_FILES = ("sample_rate", "mic_channels", "ref_channels")
_MAX_FRAMES = archive.MAX_AUDIO_S * LIMITS["sample_rate"][1]
_SILENCE_POWER = 1e-12
_MOMENT_S, _QUIET_SHARE = 0.1, 0.25
_LEAD_IN_S = 3  # the estimate of the background takes 2.4 s to settle


@dataclass(frozen=True)
class Replay:
    report: Path
    folder: Path
    options: dict[str, Any]
    """Fields of Config, as they were live."""

    def run(self, job: Job, progress: Progress) -> Summary:
        """The job's own options override the recorded ones. It starts from the recorded room and its noise."""
        options = self.options | job.options
        is_same = options["algorithm"] == self.options["algorithm"]
        room = self.folder / archive.ROOM
        options["parameters"] = {
            **({"room": str(room)} if options["algorithm"] == "auto" and room.exists() else {}),
            **(self.options["parameters"] if is_same else {}),
            **job.options.get("parameters", {}),
        }
        mic, ref = self.folder / archive.MIC, self.folder / archive.REF
        inputs = replace(job.input_options, offset_s=job.input_options.offset_s or 0)
        job = replace(job, mic=mic, ref=ref, input_options=inputs, options=options, lead_in=self._room_noise())
        try:
            summary = job.run(progress)
        except (UnechoError, ValueError) as error:
            raise UnechoError(self._named(str(error))) from error
        return replace(
            summary,
            mic=replace(summary.mic, file=self._named(summary.mic.file)),
            ref=replace(summary.ref, file=self._named(summary.ref.file)),
            warnings=[self._named(warning) for warning in summary.warnings],
        )

    def recorded_out_dbfs(self) -> float:
        out, _ = self._read(archive.OUT)
        return 10 * math.log10(np.square(out, dtype=np.float64).mean() + _SILENCE_POWER)

    def _room_noise(self) -> Block:
        """The quietest moments of the recording. The live canceller had heard the room in the far end's pauses."""
        (mic, rate), (out, _) = self._read(archive.MIC), self._read(archive.OUT)
        frames = min(round(_MOMENT_S * rate), len(mic), len(out))
        moments = np.concatenate([each[: len(each) // frames * frames].reshape(-1, frames) for each in (mic, out)])
        quietest = np.argsort(moments.var(axis=1))[: math.ceil(_QUIET_SHARE * len(moments))]
        return np.resize(moments[np.sort(quietest)], (round(_LEAD_IN_S * rate), 1))

    def _read(self, name: str) -> tuple[Block, int]:
        """A mono file, and its rate."""
        try:
            with soundfile.SoundFile(self.folder / name) as file:
                if (
                    file.channels != 1
                    or not 0 < file.frames <= _MAX_FRAMES
                    or file.samplerate < LIMITS["sample_rate"][0]
                ):
                    raise _damaged(self.report, f"{name} is not as unecho writes it")
                return np.nan_to_num(file.read(dtype="float32")).clip(-1, 1), file.samplerate
        except soundfile.SoundFileError as error:
            raise _damaged(self.report, f"{name} cannot be read") from error

    def _named(self, text: str) -> str:
        """The user knows the report, and not the temporary folder."""
        return text.replace(str(self.folder), str(self.report))


@contextmanager
def open_replay(path: Path) -> Iterator[Replay]:
    """Raises UnechoError."""
    with tempfile.TemporaryDirectory(prefix="unecho-replay-") as name:
        folder = Path(name)
        _unpack(path, folder)
        yield Replay(path, folder, _recorded_options(path, folder))


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as zipped:
            for member in (each for each in zipped.infolist() if each.filename in archive.CONTENTS):
                if member.file_size > _MAX_FILE_BYTES:
                    raise _damaged(path, f"{member.filename} is too large")
                zipped.extract(member, folder)
    except OSError as error:
        raise UnechoError(f'cannot read "{path}": {error.strerror or error}.') from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(path, "it is not a whole zip file") from error


def _recorded_options(path: Path, folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / archive.MANIFEST).read_bytes())
        kind, version, audio = manifest["format"], manifest["version"], manifest.get("audio")
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        kind = None
    if kind != archive.FORMAT:
        raise UnechoError(f'"{path}" is no report of unecho. Unpack it, and name the recordings in it.')
    if version != archive.VERSION:
        raise UnechoError(
            f'"{path}" has version {version!r}, but this unecho reads only {archive.VERSION}. Upgrade it.'
        )
    if not audio:
        raise UnechoError(f'"{path}" holds no sound. Make one with: unecho report --audio 10')
    if missing := [name for name in (archive.MIC, archive.REF, archive.OUT) if not (folder / name).is_file()]:
        raise _damaged(path, f"it lacks {missing[0]}")
    try:
        stored = {
            each.name: audio["canceller"][each.name] for each in fields(Config) if each.name in audio["canceller"]
        }
        # A stranger must not name a file to be read or written.
        stored["parameters"] = find_algorithm(stored["algorithm"]).without_files(stored["parameters"])
        config = Config(**stored)
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise _damaged(path, f"its settings cannot be used ({str(error).rstrip('.')})") from error
    return {each.name: getattr(config, each.name) for each in fields(Config) if each.name not in _FROM_FILES}


def _damaged(path: Path, cause: str) -> UnechoError:
    return UnechoError(f'the report "{path}" is damaged: {cause}. Make it again, or ask for another copy.')
