"""`unecho report`"""

import argparse
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from unecho._core.errors import UnechoError
from unecho._daemon.client import ServiceGone
from unecho._daemon.remote import RemoteSession
from unecho._report.archive import MAX_AUDIO_S
from unecho._report.writer import PRIVACY, default_name, write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f'{PRIVACY} "unecho process FILE.zip -o out.wav" replays its sound.'
    add = parser.add_argument
    add("-o", "--output", metavar="FILE.zip", type=Path, help="the report (default: unecho-report-DATE-TIME.zip)")
    add("--audio", metavar="SECONDS", type=_seconds, default=0, help="also record microphone, reference and output")


def run(arguments: argparse.Namespace) -> int:
    path, audio_s = arguments.output or Path(default_name()), arguments.audio
    if path.suffix.lower() != ".zip":
        raise UnechoError(f'a report is a zip file, so "{path}" has to end in .zip.')
    with ExitStack() as cleanup:
        session = cleanup.enter_context(closing(_connect())) if audio_s else None
        if session:
            print(f"unecho: recording for {audio_s:g} s. Let the other side talk.", file=sys.stderr)
        report = write_report(path, session, audio_s)
    print(f'Wrote "{path}", {report.sound}:\n{report.describe()}')
    for warning in report.warnings:
        print(f"unecho: warning: {warning}", file=sys.stderr)
    return 0


def _connect() -> RemoteSession:
    for loopback in (False, True):
        with suppress(ServiceGone):
            return RemoteSession(loopback=loopback)
    raise UnechoError("not running, so there is no sound to record. Start unecho and the call, or leave out --audio.")


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= MAX_AUDIO_S:
            return float(text)
    raise argparse.ArgumentTypeError(f'"{text}" is no number of seconds from 0 to {MAX_AUDIO_S}')
