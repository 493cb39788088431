"""`unecho setup`"""

import argparse

from unecho._commands.live import require_window
from unecho._daemon.entries import ENTRIES

_HELP = {"login": "start the service at login", "menu": "put the window into the applications menu"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without an option, it says how things stand."
    for name in ENTRIES:
        parser.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=_HELP[name])


def run(arguments: argparse.Namespace) -> int:
    if arguments.menu:
        require_window("the menu's entry cannot open the window")
    for name, entry in ENTRIES.items():
        if (wanted := getattr(arguments, name)) is not None:
            entry.set_installed(wanted)
        print(f"{entry.title}: {f'yes, by {entry.path}' if entry.is_installed else 'no'}")
    return 0
