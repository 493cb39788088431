"""Writes a file so that it is either whole or untouched."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from unecho._core.errors import UnechoError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """An empty file beside `path`, which takes its place if the block ends well and is removed if not."""
    with _explained(path):
        target = Path(os.path.realpath(path))  # a link keeps pointing at the result
        draft = target.parent / f".unecho-{secrets.token_hex(6)}.part"
        _check_replaceable(target)
        draft.touch(exist_ok=False)
    try:
        yield draft
        with _explained(path):
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with atomic_path(path) as draft, _explained(path):
        draft.write_bytes(content)


def cannot_write(path: Path, cause: str) -> UnechoError:
    return UnechoError(f'cannot write "{path}": {cause}. Choose a file in a folder that is writable and has room.')


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error.strerror or str(error)) from error


def _check_replaceable(target: Path) -> None:
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist")
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "it is a folder" if target.is_dir() else "it is not an ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
