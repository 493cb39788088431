"""Removes the echo from a recording, or from a folder of them."""

import argparse
import importlib
import os
import sys
from contextlib import closing, suppress
from pathlib import Path

from unecho._commands.canceller_options import add_canceller_options, canceller_options
from unecho._commands.process_console import Console
from unecho._core.config import Config
from unecho._core.errors import UnechoError, needs
from unecho._files.clean import Job
from unecho._files.folder import Failure, folder_jobs
from unecho._files.formats import RAW_SUBTYPES, READABLE_SUFFIXES, STANDARD_STREAM, Encoding, is_stream
from unecho._files.pairing.inputs import InputOptions
from unecho._files.workers import run_jobs
from unecho._files.writing.output import check_not_an_input
from unecho._report.replay import open_replay

_MAX_OFFSET_S = 600
_IMAGE_FORMATS = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mic", metavar="MIC", type=Path, help="what the microphone heard, a folder, or a report; - is standard input")
    add("ref", metavar="REF", type=Path, nargs="?", help="what the loudspeaker played; if left out, MIC holds both")
    add("-o", "--output", metavar="OUT", type=Path, required=True, help="the result; - is raw PCM on standard output")
    add("--plot", metavar="FILE.png", type=Path, help="draw the coefficients, the sparseness and the ERLE")
    add("--trace", metavar="FILE.csv", type=Path, help="write the levels, the echo's state and its events every 0.1 s")
    add("--single-pass", action="store_true", help="start as a live canceller does, without learning the room first")
    add("--json", action="store_true", help="print the summary as JSON, one line for each recording")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add = parser.add_argument_group("inputs").add_argument
    add("--mic-track", metavar="N", type=_number, help="the sound track that holds the microphone, from 1")
    add("--ref-track", metavar="N", type=_number, help="the sound track that holds the reference")
    add("--mic-channels", metavar="N,N", type=_numbers, default=(), help="the channels of MIC to clean, from 1")
    add("--ref-channels", metavar="N,N", type=_numbers, default=(), help="the channels that hold the reference")
    add("--offset", metavar="S", type=_offset, help="how much later REF starts than MIC (found and followed if unset)")
    add(
        "--raw",
        metavar="FORMAT:RATE:CHANNELS",
        action="append",
        default=[],
        help=f"pipes and .raw or .pcm files hold this ({', '.join(RAW_SUBTYPES)}); a second one describes REF",
    )
    add_canceller_options(parser)


def run(arguments: argparse.Namespace) -> int:
    file = sys.stderr if is_stream(arguments.output) else sys.stdout
    with closing(Console(file, quiet=arguments.quiet, as_json=arguments.json)) as console:
        if arguments.mic.suffix.lower() == ".zip" and not os.path.isdir(arguments.mic):  # noqa: PTH112 - as below
            return _replay(arguments, console)
        job = _job(arguments)
        if os.path.isdir(job.mic) and job.mic != STANDARD_STREAM:  # noqa: PTH112 - Path's raises for too long a name
            return _run_folder(job, console)
        _check_destinations(job)
        console.tell(job.run(console.progress))
    return 0


def _number(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f'"{text}" is no track. Write a number from 1')
    return int(text)


def _numbers(text: str) -> list[int]:
    if not all(word.strip().isdecimal() for word in text.split(",")):
        raise argparse.ArgumentTypeError(f'"{text}" is no list of channels. Write numbers such as 1 or 1,2')
    return [int(word) for word in text.split(",")]


def _offset(text: str) -> float:
    with suppress(ValueError):
        if abs(float(text)) <= _MAX_OFFSET_S:
            return float(text)
    raise argparse.ArgumentTypeError(f'"{text}" is no number of seconds from -{_MAX_OFFSET_S} to {_MAX_OFFSET_S}')


def _job(arguments: argparse.Namespace, default_algorithm: str = Config.algorithm) -> Job:
    options = canceller_options(arguments, default_algorithm)
    input_options = InputOptions(
        arguments.mic_track,
        arguments.ref_track,
        arguments.mic_channels,
        arguments.ref_channels,
        [Encoding.parse_raw(text) for text in arguments.raw],
        arguments.offset,
        options.get("max_delay_ms", Config.max_delay_ms),
    )
    return Job(
        arguments.mic,
        arguments.ref,
        arguments.output,
        input_options,
        options,
        arguments.single_pass,
        arguments.plot,
        arguments.trace,
    )


def _check_destinations(job: Job) -> None:
    if job.output == STANDARD_STREAM and sys.stdout.isatty():
        raise UnechoError("-o - would write raw PCM to the terminal. Pipe it to a program, or name a file.")
    destinations = [path for path in (job.output, job.plot, job.trace) if path]
    for destination in destinations:
        check_not_an_input(destination, [job.mic, job.ref or job.mic])
    if len(set(map(os.path.realpath, destinations))) < len(destinations):
        raise UnechoError("two of -o, --plot and --trace name the same file. Give each its own.")
    if job.trace == STANDARD_STREAM:
        raise UnechoError("--trace cannot go to standard output. Name a file, such as trace.csv.")
    if job.plot and job.plot.suffix[1:].lower() not in _IMAGE_FORMATS:
        raise UnechoError(f'cannot draw into "{job.plot}". End its name in one of: .{", .".join(_IMAGE_FORMATS)}.')
    if job.plot:
        with needs(f'cannot draw into "{job.plot}"', "matplotlib", "matplotlib"):
            importlib.import_module("unecho._files.report.plot")


def _replay(arguments: argparse.Namespace, console: Console) -> int:
    if arguments.ref:
        raise UnechoError(f'"{arguments.mic}" is a report, which holds its own reference. Leave out REF.')
    with open_replay(arguments.mic) as replay:
        job, recorded_out_dbfs = _job(arguments, replay.options["algorithm"]), replay.recorded_out_dbfs()
        _check_destinations(job)
        console.tell(replay.run(job, console.progress), recorded_out_dbfs)
    return 0


def _run_folder(whole: Job, console: Console) -> int:
    if whole.ref or whole.plot or whole.trace:
        raise UnechoError(
            f'"{whole.mic}" is a folder, which takes no REF, --plot or --trace. Name one recording for those.'
        )
    if is_stream(whole.output) or (whole.output.suffix.lower() in READABLE_SUFFIXES and not whole.output.is_dir()):
        raise UnechoError(f'"{whole.mic}" is a folder, so -o has to name a folder too, not "{whole.output}".')
    jobs = folder_jobs(whole)
    for failure in (job for job in jobs if isinstance(job, Failure)):
        console.tell_briefly(failure)
    with closing(run_jobs([job for job in jobs if isinstance(job, Job)], console.progress)) as outcomes:
        for outcome in outcomes:
            console.tell_briefly(outcome)
    if console.failures:
        raise UnechoError(f"{console.failures} of {len(jobs)} recordings failed, as told above.")
    return 0
