"""Removes the echo from a recording."""

import argparse
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from unecho._commands.canceller_options import add_canceller_options, canceller_options
from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.canceller import EchoCanceller
from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._files.cancel import cancel_blocks, canceller_for
from unecho._files.formats import RAW_SUBTYPES, STANDARD_STREAM, Encoding, is_stream
from unecho._files.history import History
from unecho._files.pair import Input, Pair
from unecho._files.sink import check_not_an_input, open_sink, output_encoding
from unecho._files.source import Block
from unecho._files.summary import problem_warnings, summary_rows

_BLOCK_S = 0.5
_PIPE_BLOCK_S = 0.02  # a pipe may be live
_PLOT_INTERVAL_S = 0.05  # finer than a word, for the shading of double-talk
_SUMMARY_MOMENTS = 40  # enough for a median, and each costs an FFT of the echo path
_MAX_INTERVAL_S = 5  # in which the fastest drift moves the echo by 5 ms
_MAX_OFFSET_S = 600  # that much of the reference is held in memory
_IMAGE_FORMATS = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mic", metavar="MIC", type=Path, help="what the microphone heard; - is standard input")
    add("ref", metavar="REF", type=Path, nargs="?", help="what the loudspeaker played; if left out, MIC's last channel")
    add("-o", "--output", metavar="OUT", type=Path, required=True, help="the result; - is raw PCM on standard output")
    add("--plot", metavar="FILE.png", type=Path, help="draw the coefficients, the sparseness and the ERLE")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add = parser.add_argument_group("inputs").add_argument
    add("--mic-channels", metavar="N,N", type=_numbers, default=(), help="the channels of MIC to clean, from 1")
    add("--ref-channels", metavar="N,N", type=_numbers, default=(), help="the channels that hold the reference")
    add("--offset", metavar="S", type=_offset, help="how much later REF starts than MIC (found up to ±10 s if unset)")
    add(
        "--raw",
        metavar="FORMAT:RATE:CHANNELS",
        action="append",
        default=[],
        help=f"pipes and .raw or .pcm files hold this ({', '.join(RAW_SUBTYPES)}); a second one describes REF",
    )
    add_canceller_options(parser)


def run(arguments: argparse.Namespace) -> int:
    started = time.perf_counter()
    options = canceller_options(arguments)
    _check_destinations(arguments)
    pair = _open_pair(arguments)
    history, warnings = _process(arguments, pair, options)
    if not arguments.quiet:
        rows = [("Wrote", str(arguments.output)), *summary_rows(history, time.perf_counter() - started)]
        file = sys.stderr if is_stream(arguments.output) else sys.stdout
        print(*(f"{label:12} {value}" for label, value in rows), sep="\n", file=file)
    for warning in pair.warnings + warnings + problem_warnings(history):
        print(f"unecho: warning: {warning}", file=sys.stderr)
    return 0


def _numbers(text: str) -> list[int]:
    if not all(word.strip().isdecimal() for word in text.split(",")):
        raise argparse.ArgumentTypeError(f'"{text}" is no list of channels. Write numbers such as 1 or 1,2')
    return [int(word) for word in text.split(",")]


def _offset(text: str) -> float:
    with suppress(ValueError):
        if abs(float(text)) <= _MAX_OFFSET_S:
            return float(text)
    raise argparse.ArgumentTypeError(f'"{text}" is no number of seconds from -{_MAX_OFFSET_S} to {_MAX_OFFSET_S}')


def _check_destinations(arguments: argparse.Namespace) -> None:
    inputs = [path for path in (arguments.mic, arguments.ref) if path]
    check_not_an_input(arguments.output, inputs)
    if arguments.output == STANDARD_STREAM and sys.stdout.isatty():
        raise UnechoError("-o - would write raw PCM to the terminal. Pipe it to a program, or name a file.")
    if plot := arguments.plot:
        check_not_an_input(plot, inputs)
        if plot.suffix[1:].lower() not in _IMAGE_FORMATS:
            raise UnechoError(f'cannot draw into "{plot}". End its name in one of: .{", .".join(_IMAGE_FORMATS)}.')


def _open_pair(arguments: argparse.Namespace) -> Pair:
    raw = [Encoding.parse_raw(text) for text in arguments.raw]
    mic = Input(arguments.mic, arguments.mic_channels, raw[0] if raw else None)
    ref = Input(arguments.ref or arguments.mic, arguments.ref_channels, raw[-1] if raw else None)
    return Pair(mic, ref, in_one_file=arguments.ref is None)


def _process(arguments: argparse.Namespace, pair: Pair, options: dict[str, Any]) -> tuple[History, list[str]]:
    """Every destination is opened before the work starts, so that a bad one is told of at once."""
    config = Config(pair.sample_rate, mic_channels=pair.mic_channels, ref_channels=pair.ref_channels, **options)
    canceller = canceller_for(config)
    mic = replace(pair.mic.encoding, channels=pair.mic_channels)
    encoding = output_encoding(arguments.output, mic, pair.frames)
    with atomic_path(arguments.plot) if arguments.plot else nullcontext() as picture:
        with open_sink(arguments.output, encoding, pair.mic.full_scale) as write:
            if arguments.offset is None:
                pair.line_up(config.max_delay_ms)
            else:
                pair.offset_s = arguments.offset
            history = _cancel(arguments, pair, canceller, write)
        if picture:
            _draw(picture, arguments.plot, history, canceller, pair)
    changed = f'"{arguments.output}" cannot hold {mic.subtype} samples, and has {encoding.subtype} instead.'
    return history, [changed] * (encoding.subtype != mic.subtype and mic.subtype in RAW_SUBTYPES.values())


def _cancel(
    arguments: argparse.Namespace, pair: Pair, canceller: EchoCanceller, write: Callable[[Block], None]
) -> History:
    interval_s = _PLOT_INTERVAL_S if arguments.plot else _summary_interval_s(pair)
    history = History(pair.sample_rate, interval_s)
    block_frames = round(min(_PIPE_BLOCK_S if pair.has_pipe else _BLOCK_S, interval_s) * pair.sample_rate)
    with _progress_bar(pair, quiet=arguments.quiet) as bar:
        for mic, out in cancel_blocks(pair, canceller, block_frames):
            write(out)
            history.add_audio(mic, out)
            bar.update(len(mic))
            if history.moment_is_due:
                stats = canceller.stats()
                history.add_moment(stats, pair.offset_s)
                pair.follow(stats, canceller._config.max_delay_ms)
    return history


def _summary_interval_s(pair: Pair) -> float:
    return min(max((pair.frames or 0) / pair.sample_rate / _SUMMARY_MOMENTS, _BLOCK_S), _MAX_INTERVAL_S)


def _progress_bar(pair: Pair, *, quiet: bool) -> Any:
    """On a terminal only, counting seconds of sound."""
    layout = "{percentage:3.0f}% |{bar}| {n:.0f} of {total:.0f} s, {remaining} left" if pair.frames else "{n:.0f} s"
    return tqdm(
        total=pair.frames, unit_scale=1 / pair.sample_rate, bar_format=layout, leave=False, disable=quiet or None
    )


def _draw(draft: Path, name: Path, history: History, canceller: EchoCanceller, pair: Pair) -> None:
    from unecho._files.plot import save_plot

    try:
        save_plot(draft, name.suffix[1:].lower(), history.moments, canceller._echo_path(), pair.offset_s)
    except OSError as error:
        raise cannot_write(name, error.strerror or str(error)) from error
