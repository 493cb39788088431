"""The entry point: picks the command, and turns its failures into one line."""

import argparse
import ctypes
import importlib
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from unecho._core.errors import UnechoError, is_closed_pipe, sentence

COMMANDS = {
    "process": "remove the echo from a recording",
    "check": "measure the room and the devices with a test signal",
    "devices": "list the microphones and loudspeakers",
    "status": "ask the running unecho how it is doing",
    "report": "save what someone else needs to find out why echo is left",
    "stop": "end the running unecho",
    "setup": "keep unecho always on, add it to the applications menu, or remove it",
    "reproduce": "run the experiments of the papers behind the algorithms",
}
"""Each is a module of this package, with `add_arguments(parser)` and `run(arguments)`."""

_BARE_COMMAND = "live"
_DISTRIBUTIONS = ("unecho", "unecho-headless")
_FAILED, _MISUSED = 1, 2
_ERROR_ICON = 0x10
_KILLED_BY = 128  # plus the signal's number, as shells report it


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _complain(f'{message.rstrip(".")}. See "{self.prog} --help".')
        sys.exit(_MISUSED)


def main(argv: Sequence[str] | None = None) -> int:
    _prepare_output()
    on_terminate = signal.signal(signal.SIGTERM, _unwind)
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except UnechoError as error:
        _complain(str(error))
        return _FAILED
    except KeyboardInterrupt:
        return _KILLED_BY + signal.SIGINT
    except OSError as error:
        if not is_closed_pipe(error):  # as in `unecho --headless --json | head`
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        signal.signal(signal.SIGTERM, on_terminate)
    return status


def _unwind(number: int, _: object) -> NoReturn:
    """Lets a command clean up, as it does on Ctrl-C."""
    sys.exit(_KILLED_BY + number)


def _run(words: list[str]) -> int:
    """Only the chosen command's module is imported."""
    if words and not words[0].startswith("-"):
        name = words.pop(0)
        if name not in COMMANDS:
            _Parser("unecho").error(f'there is no command "{name}". Choose from: {", ".join(COMMANDS)}')
        parser = _Parser(f"unecho {name}", description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.")
    else:
        name, parser = _BARE_COMMAND, _bare_parser()
    command = importlib.import_module(f"{__package__}.{name}")
    command.add_arguments(parser)
    return int(command.run(parser.parse_args(words)))


def _bare_parser() -> _Parser:
    listing = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    parser = _Parser(
        "unecho",
        usage="unecho [options]\n       unecho COMMAND [options]",
        description="Removes the loudspeaker's echo from the microphone. Without a command, it opens the window.",
        epilog=f"commands, each with its own --help:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_VersionAction, nargs=0, help="show the version and exit")
    return parser


class _VersionAction(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        found = (each for name in _DISTRIBUTIONS for each in metadata.distributions(name=name))
        print(next((f"{each.name} {each.version}" for each in found), "unecho, run from its source"))
        parser.exit()


def _prepare_output() -> None:
    for name in ("stdout", "stderr"):  # pythonw.exe has neither
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # device and file names come in any script
    logging.basicConfig(format="unecho: %(message)s")
    logging.getLogger("unecho").setLevel(logging.INFO)


def _complain(message: str) -> None:
    print("unecho:", " ".join(message.splitlines()), file=sys.stderr)
    if sys.platform == "win32" and sys.__stderr__ is None:  # started by a double click, or at login
        ctypes.windll.user32.MessageBoxW(None, sentence(message), "unecho", _ERROR_ICON)
