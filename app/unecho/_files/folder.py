"""Finds the recordings in a folder."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from unecho._core.atomic import cannot_write
from unecho._core.errors import UnechoError
from unecho._files.clean import Job
from unecho._files.formats import RAW_SUFFIXES, READABLE_SUFFIXES
from unecho._files.writing.output import check_not_an_input


@dataclass(frozen=True)
class Failure:
    """Why a recording, named by its first file, has no result."""

    file: Path
    error: str


def folder_jobs(whole: Job) -> list[Job | Failure]:
    """`whole` names a folder as its microphone, and as its output one that is made here if need be.

    NAME_mic.* with NAME_ref.* becomes NAME.wav, and so does a NAME.* that holds both signals.
    """
    files = _recordings(whole.mic)
    by_name: dict[str, list[Path]] = defaultdict(list)
    for path in files:
        by_name[_name_and_role(path)[0].casefold()].append(path)  # some disks do not tell the cases apart
    try:
        whole.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else str(error.strerror)
        raise cannot_write(whole.output, cause) from error
    return [job for paths in by_name.values() for job in _jobs(whole, paths, files)]


def _recordings(folder: Path) -> list[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise UnechoError(f'cannot read "{folder}": {error.strerror}. Check its permissions.') from error
    suffixes = READABLE_SUFFIXES + RAW_SUFFIXES
    if files := [path for path in paths if path.suffix.lower() in suffixes and (path.is_file() or path.is_symlink())]:
        return files
    raise UnechoError(
        f'"{folder}" holds no recordings. Name them NAME_mic.wav and NAME_ref.wav; subfolders do not count.'
    )


def _name_and_role(path: Path) -> tuple[str, str]:
    marked = re.fullmatch(r"(.+)_(mic|ref)", path.stem, re.I | re.S)
    return (marked[1], marked[2].lower()) if marked else (path.stem, "")


def _jobs(whole: Job, paths: list[Path], all_files: list[Path]) -> Iterator[Job | Failure]:
    """Of the files that share a name."""
    paths = sorted(paths, key=lambda path: _name_and_role(path)[1])
    name, roles = _name_and_role(paths[0])[0], [_name_and_role(path)[1] for path in paths]
    output = whole.output / f"{name}.wav"
    try:
        check_not_an_input(output, all_files)
    except UnechoError as error:
        yield Failure(paths[0], str(error))
        return
    if roles in ([""], ["mic", "ref"]):
        yield replace(whole, mic=paths[0], ref=paths[1] if paths[1:] else None, output=output)
    elif roles in (["mic"], ["ref"]):
        partner = f"{name}_{'ref' if roles == ['mic'] else 'mic'}"
        yield Failure(paths[0], f'it has no partner. Put "{partner}" with any sound file\'s suffix beside it.')
    else:
        listed = ", ".join(f'"{path.name}"' for path in paths)
        yield Failure(paths[0], f'it is not clear which of {listed} are to become "{output}". Rename some of them.')
