"""`unecho status`"""

import argparse
import json

from unecho._core.errors import UnechoError
from unecho._daemon.client import NOT_RUNNING, running_status
from unecho._daemon.report import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    if (status := running_status()) is None:
        raise UnechoError(NOT_RUNNING)
    print(json.dumps(status) if arguments.json else describe(status))
    return 0
