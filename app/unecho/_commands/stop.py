"""`unecho stop`"""

import argparse

from unecho._core.errors import UnechoError
from unecho._daemon.client import NOT_RUNNING, stop_running


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It returns once the virtual devices are gone."


def run(arguments: argparse.Namespace) -> int:
    if not (stop_running() or stop_running(loopback=True)):
        raise UnechoError(NOT_RUNNING)
    return 0
