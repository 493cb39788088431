"""Writes the plots' data as CSV tables, and the window as a picture."""

import csv
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.echo_path import EchoPath
from unecho._window.history import EXPORTED, History

_Table = Mapping[str, NDArray[Any]]


def export_data(parent: Path, histories: Mapping[str, History], paths: Mapping[str, EchoPath]) -> Path:
    """Into a new folder in `parent`, which it returns. Files are named after the keys."""
    tables: dict[str, _Table] = {}
    for name, history in histories.items():
        rows = history.rows
        tables[f"{name}-history"] = {column: rows[column] for column in EXPORTED}
    for name, path in paths.items():
        tables |= {f"{name}-path": _path_table(path), f"{name}-subbands": _band_table(path)}
    try:
        folder = _make_folder(parent)
        for name, table in tables.items():
            _write_table(folder / f"{name}.csv", table)
    except OSError as error:
        raise cannot_write(parent, error.strerror or str(error)) from error
    return folder


def export_picture(path: Path, picture: QImage) -> Path:
    with atomic_path(path) as draft:
        if not picture.save(str(draft), "PNG"):  # type: ignore[call-overload]  # the stubs ask for bytes, Qt for text
            raise cannot_write(path, "the picture was not saved")
    return path


def _path_table(path: EchoPath) -> _Table:
    response = path.window()
    return {"time_ms": _times_ms(path, len(response)), "coefficient": response}


def _band_table(path: EchoPath) -> _Table:
    magnitudes = path.band_magnitudes()
    bands, taps = magnitudes.shape
    centres_hz = (np.arange(bands) + 0.5) * path.sample_rate / (2 * bands)
    columns = {f"magnitude_{hz:g}_hz": band for hz, band in zip(centres_hz, magnitudes, strict=True)}
    return {"time_ms": _times_ms(path, taps), **columns}


def _times_ms(path: EchoPath, count: int) -> NDArray[np.float64]:
    frames = path.start_frames + np.linspace(0, path.taps.size, count, endpoint=False)
    return 1000 * frames / path.sample_rate


def _make_folder(parent: Path) -> Path:
    folder = first = parent / time.strftime("unecho-%Y%m%d-%H%M%S")
    number = 1
    while folder.exists():
        number += 1
        folder = first.with_name(f"{first.name}-{number}")
    folder.mkdir()
    return folder


def _write_table(path: Path, table: _Table) -> None:
    with atomic_path(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        writer.writerows(map(_cells, zip(*table.values(), strict=True)))


def _cells(values: Iterable[float]) -> list[str]:
    return ["" if np.isnan(value) else f"{value:.7g}" for value in values]
