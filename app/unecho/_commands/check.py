"""Measures the room and the devices with a test signal."""

import argparse
import json
import logging
import sys
import time
from pathlib import Path

import platformdirs
from tqdm import tqdm

from unecho._check.measure import run_check
from unecho._check.probe import DURATION_S
from unecho._check.report import Report
from unecho._commands.canceller_options import add_canceller_options
from unecho._commands.live import add_host_option, with_flags
from unecho._live.session import Session
from unecho._live.settings import load_settings
from unecho._live.sound_card import SoundCard

_PAUSE_S = 0.7  # after each take, also so that the loudspeaker finishes it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", metavar="NAME", help="the microphone, if not that of the settings")
    add("--output", metavar="NAME", help="the loudspeaker")
    add("--rate", type=int, metavar="HZ", help="the sample rate")
    add_host_option(add)
    add("--record", type=Path, metavar="DIR", help="write before.wav and after.wav here, not in the cache folder")
    add("--listen", action="store_true", help="play the recording before and after cancelling")
    add("--json", action="store_true", help="print the figures and the advice as one object")
    add_canceller_options(parser)


def run(arguments: argparse.Namespace) -> int:
    logging.getLogger("unecho").setLevel(logging.WARNING)  # the session's INFO lines are meant for a daemon's log
    settings = with_flags(load_settings(), arguments)
    session = Session(settings.config(), SoundCard(settings.bare()), ready_to_play=True)
    session.keep_awake()
    with session:
        devices = session.snapshot()
        _say(f'Playing {DURATION_S:.0f} s of test sound from "{devices.output}" to "{devices.input}". Please be quiet.')
        with tqdm(total=1, bar_format="{percentage:3.0f}% |{bar}|", leave=False, disable=None) as bar:
            report = run_check(session, lambda share: bar.update(share - bar.n))
        print(json.dumps({**report.figures(), "advice": report.advice()}) if arguments.json else _text(report))
        before, after = report.save(arguments.record or platformdirs.user_cache_path("unecho", appauthor=False))
        _say(f'\nThe recording is in "{before}" and "{after}".' + " --listen plays them." * (not arguments.listen))
        if arguments.listen:
            _listen(session, report)
    return 0


def _text(report: Report) -> str:
    return "\n".join([*(f"{label:20} {text}" for label, text in report.rows()), "", *report.advice()])


def _listen(session: Session, report: Report) -> None:
    for title, take in (("Before", report.before), ("After", report.after)):
        _say(f"{title} cancelling...")
        session.play(take)
        time.sleep(len(take) / session.config.sample_rate + _PAUSE_S)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
