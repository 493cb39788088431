"""The options that configure a canceller, for every command that runs one."""

import argparse
from typing import Any

from unecho._core.config import LIMITS, SUPPRESSORS, Config
from unecho._core.errors import UnechoError
from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS, find_algorithm

_NUMBERS = {
    "tail_ms": ("MS", "how long the room rings"),
    "max_delay_ms": ("MS", "how late the echo may start"),
    "strength": ("X", "from sparing the voice to removing every trace of echo"),
    "noise_reduction": ("X", "from leaving the background alone to removing all of it"),
    "gain_target_dbfs": ("DBFS", "the level that --gain-control aims at"),
    "max_gain_db": ("DB", "how far --gain-control may lift"),
}


def add_canceller_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("canceller")
    group.add_argument("--algorithm", metavar="NAME", type=str.lower, help=f"one of: {', '.join(CANCELLER_ALGORITHMS)}")
    group.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="a parameter of the algorithm, such as mu=0.3"
    )
    group.add_argument("--suppressor", choices=SUPPRESSORS, help="what removes the echo that the filter leaves")
    for name, (metavar, meaning) in _NUMBERS.items():
        limits = f"{LIMITS[name][0]} to {LIMITS[name][1]}, by default {getattr(Config, name)}"
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, type=float, help=f"{meaning} ({limits})")
    group.add_argument(
        "--gain-control", action=argparse.BooleanOptionalAction, help="bring the near voice to a steady level"
    )


def canceller_options(arguments: argparse.Namespace, default_algorithm: str = "auto") -> dict[str, Any]:
    """The fields of Config that the command line sets, checked."""
    names = ("algorithm", "suppressor", "gain_control", *_NUMBERS)
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    try:
        algorithm = find_algorithm(given.get("algorithm", default_algorithm))
        for assignment in arguments.set:
            name, equals, text = assignment.partition("=")
            if not equals:
                raise UnechoError(f'--set "{assignment}" has no value. Write NAME=VALUE, such as mu=0.3.')
            given.setdefault("parameters", {})[name] = algorithm.parameter(name).parse(text)
        Config(LIMITS["sample_rate"][0], **{"algorithm": algorithm.name, **given})
    except ValueError as error:
        raise UnechoError(str(error)) from error
    return given
