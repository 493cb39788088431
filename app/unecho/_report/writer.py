"""Puts a report together. It writes one file, and sends nothing anywhere."""

import json
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from unecho._core.atomic import atomic_path, cannot_write
from unecho._daemon.remote import RemoteSession
from unecho._live.session import Session
from unecho._live.settings import read_settings_text
from unecho._report import archive
from unecho._report.facts import collect_facts, log_text, versions
from unecho._report.recording import record
from unecho._report.redaction import Redactor

PRIVACY = "Your name, your computer's name and your home folder are left out. Nothing is sent anywhere."


@dataclass(frozen=True)
class Report:
    files: list[str]
    audio_s: float
    warnings: list[str]

    @property
    def sound(self) -> str:
        return f"with {self.audio_s:g} s of sound" if self.audio_s else "without sound"

    def describe(self) -> str:
        return "\n".join([*(f"  {name:<15}{archive.CONTENTS[name]}" for name in self.files), PRIVACY])


def default_name() -> str:
    return time.strftime("unecho-report-%Y%m%d-%H%M%S.zip")


def write_report(
    path: Path,
    session: Session | RemoteSession | None = None,
    audio_s: float = 0,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Report:
    """With a session, it records that for `audio_s`. The file is whole or untouched."""
    with atomic_path(path) as draft:
        try:
            with tempfile.TemporaryDirectory(prefix="unecho-report-") as folder:
                report = _gather(Path(folder), session, audio_s, on_progress)
                with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as zipped:
                    for name in (archive.README, *report.files):
                        zipped.write(Path(folder, name), name)
        except OSError as error:
            raise cannot_write(path, error.strerror or str(error)) from error
    return report


def _gather(
    folder: Path, session: Session | RemoteSession | None, audio_s: float, on_progress: Callable[[float], None]
) -> Report:
    def write(name: str, text: str) -> None:
        (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace", newline="")

    recording = record(session, audio_s, folder, on_progress) if session and audio_s else None
    redactor, audio = Redactor(), recording.facts if recording else None
    manifest = {"format": archive.FORMAT, "version": archive.VERSION, "time": time.strftime("%Y-%m-%dT%H:%M:%S")}
    manifest |= {"versions": versions(), "audio": audio, **redactor.values(collect_facts())}
    write(archive.MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False))
    write(archive.LOG, redactor.text(log_text()))
    if settings := read_settings_text():
        write(archive.SETTINGS, redactor.text(settings))
    files = [name for name in archive.CONTENTS if (folder / name).exists()]
    report = Report(files, round(audio["duration_s"], 1) if audio else 0, recording.warnings if recording else [])
    notes = [f"Note: {warning}" for warning in report.warnings]
    replay = ["Replay it with: unecho process REPORT.zip -o out.wav"] * bool(audio)
    write(
        archive.README,
        "\n".join([f"A report by unecho, the echo canceller, {report.sound}:", report.describe(), *notes, *replay, ""]),
    )
    return report
