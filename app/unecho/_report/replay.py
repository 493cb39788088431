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

from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._core.rules.algorithms import find_algorithm
from unecho._files.clean import Job
from unecho._files.progress import Progress
from unecho._files.report.summary import Summary
from unecho._report import archive

_MAX_FILE_BYTES = 1 << 28  # a stereo reference of the longest report at the highest rate is smaller
_FROM_FILES = ("sample_rate", "mic_channels", "ref_channels")
_SILENCE_POWER = 1e-12


@dataclass(frozen=True)
class Replay:
    report: Path
    folder: Path
    options: dict[str, Any]
    """Fields of Config, as they were live."""

    def run(self, job: Job, progress: Progress) -> Summary:
        """The job's own options override the recorded ones. It starts from the recorded room, in a single pass."""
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
        job = replace(job, mic=mic, ref=ref, input_options=inputs, options=options, single_pass=True, lines_up=False)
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
        try:
            out, _ = soundfile.read(self.folder / archive.OUT, dtype="float32")
        except soundfile.SoundFileError as error:
            raise _damaged(self.report, f"{archive.OUT} cannot be read") from error
        return 10 * math.log10(np.square(out, dtype=np.float64).sum() / max(out.size, 1) + _SILENCE_POWER)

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
