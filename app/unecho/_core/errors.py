"""Errors that are shown to users as one line, without a traceback."""

import errno
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class UnechoError(Exception):
    """A device, file or setting cannot be used. The message names the cause and the way out."""


def is_closed_pipe(error: BaseException | None) -> bool:
    """Windows' C library reports one as an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)


def sentence(message: str) -> str:
    """Messages begin in lower case, to follow "unecho: " on a terminal."""
    return message if message.startswith("unecho") else message[:1].upper() + message[1:]


def sentences(messages: Iterable[str]) -> str:
    """As one message, without those that are empty or repeated."""
    first, *others = dict.fromkeys(filter(None, messages)) or [""]
    return " ".join([first, *map(sentence, others)])


@contextmanager
def needs(failure: str, library: str, packages: str) -> Iterator[None]:
    """Around the import of a module that uses a library which the small install leaves out."""
    try:
        yield
    except ImportError as error:
        raise UnechoError(f"{failure} without {library} ({error}). Install it with: pip install {packages}") from error


@contextmanager
def needs_framework(adapter: str, package: str) -> Iterator[None]:
    """Around an adapter's imports. It stays an ImportError, which is what a program that can do without it catches."""
    try:
        yield
    except ImportError as error:
        raise ImportError(f"{adapter} needs {package} ({error}). Install it with: pip install -U {package}") from error
