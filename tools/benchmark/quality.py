"""How unecho sounds beside AEC3, SpeexDSP and the untouched microphone: ratings, words understood, and noise.

FOLDER holds pairs of NAME_mic.EXT and NAME_ref.EXT. NAME starts with fe_ where only the far end talks, with ne_ where
only the near end does, and with anything else where both do.
"""

import argparse
import logging
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from tools.benchmark.clips import read_clips, read_folder
from tools.benchmark.noise import score_in_noise
from tools.benchmark.peers import PEERS, Engine, aec3, unecho
from tools.benchmark.ratings import score_clips, summary
from tools.benchmark.words import Interruptions

ENGINES: dict[str, Engine] = {
    "unecho": unecho(),
    "unecho, noise reduction": unecho(noise_reduction=1),
    "unecho, classic": unecho(suppressor="classic"),
    "unecho, linear stage": unecho(suppressor="off"),
    **PEERS,
    "WebRTC AEC3, noise reduction": partial(aec3, reduce_noise=True),
    "Untouched": lambda mic, ref, rate: mic,
}
TABLES = {
    "ratings": [name for name in ENGINES if name != "WebRTC AEC3, noise reduction"],
    "words": ["unecho", "unecho, linear stage", "WebRTC AEC3", "Untouched"],
    "noise": ["unecho, noise reduction", "WebRTC AEC3, noise reduction", "SpeexDSP", "Untouched"],
}


def _print_table(rows: Iterable[tuple[str, dict[str, str]]]) -> None:
    for count, (name, cells) in enumerate(rows):
        if not count:
            print(f"\n| | {' | '.join(cells)} |\n|{'---|' * (len(cells) + 1)}")
        print(f"| {name} | {' | '.join(cells.values())} |", flush=True)


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--speech", type=Path, metavar="DIR", help="clean talkers of 10 s, for the words and the noise")
    parser.add_argument("--noise", type=Path, metavar="DIR", help="noises to mix them with")
    parser.add_argument("--recogniser", default="tiny.en", help="a model of faster-whisper, by its name or its folder")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES), help="only these")


def print_tables(arguments: argparse.Namespace, engines: dict[str, dict[str, Engine]]) -> None:
    """`engines` has the rows of each table."""
    logging.disable(logging.WARNING)
    clips = read_clips(arguments.folder)

    def compare(table: str, score: Callable[[Engine], dict[str, str]]) -> None:
        _print_table((name, score(engine)) for name, engine in engines[table].items())

    if "ratings" in arguments.tables:
        compare("ratings", lambda engine: summary(score_clips(engine, clips)))
    if "words" in arguments.tables and arguments.speech:
        compare("words", Interruptions(clips, read_folder(arguments.speech), arguments.recogniser).score)
    if "noise" in arguments.tables and arguments.speech and arguments.noise:
        compare(
            "noise", partial(score_in_noise, talkers=read_folder(arguments.speech), noises=read_folder(arguments.noise))
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_table_arguments(parser)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=list(ENGINES), help="only these")
    parser.add_argument("--each", action="store_true", help="print unecho's ratings for every clip too")
    arguments = parser.parse_args()
    rows = {table: {x: ENGINES[x] for x in names if x in arguments.engines} for table, names in TABLES.items()}
    print_tables(arguments, rows)
    if arguments.each:
        clips = read_clips(arguments.folder)
        each = zip(clips, score_clips(ENGINES["unecho"], clips), strict=True)
        _print_table((clip.name, summary([scores])) for clip, scores in each)


if __name__ == "__main__":
    main()
