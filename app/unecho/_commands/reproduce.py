"""Runs the papers' experiments, and writes plots and a table of what each paper says and what we measure."""

import argparse
from functools import partial
from pathlib import Path

from unecho._core.errors import UnechoError, needs

PAPERS = ("gay", "loganathan", "makino", "abdullah", "grant")
TABLE_NAME = "results.md"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paper", nargs="?", type=str.lower, choices=PAPERS, help="the first author of one paper (default: all five)"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument(
        "--paths",
        type=Path,
        metavar="FILE",
        help="also try PCP on these measured echo paths of one set-up: a .npy file of shape (paths, taps)",
    )


def run(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    with needs("cannot draw the experiments", "matplotlib", "matplotlib"):
        from unecho._papers import report
    from unecho._papers import grant
    from unecho._papers.experiments import EXPERIMENTS
    from unecho._papers.path_file import read_paths

    chosen = {name: experiment for name, experiment in EXPERIMENTS.items() if name.startswith(arguments.paper or "")}
    if arguments.paths:
        chosen["grant-measured"] = partial(grant.measured_paths, read_paths(arguments.paths))
    _make_folder(arguments.output)
    findings = {}
    with tqdm(chosen.items(), unit="experiment", leave=False, disable=None) as progress:
        for name, experiment in progress:
            progress.set_description(name)
            findings[name] = experiment()
            report.write_plot(findings[name], arguments.output / f"{name}.png")
    report.write_table(findings, arguments.output / TABLE_NAME)
    print(*map(report.as_text, findings.values()), sep="\n")
    print(f"The plots and the table are in {arguments.output / TABLE_NAME}")
    return 0


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UnechoError(f'cannot make the folder "{path}": {error.strerror}. Choose another with -o.') from error
