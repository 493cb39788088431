"""Learns a room on a thread of its own while PCP runs."""

import os
import threading
import time
import warnings
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from unecho._core.errors import UnechoError
from unecho._core.room_archive import RoomFileError
from unecho._core.rules.filter_shape import FilterShape
from unecho._core.rules.pcp.basis_updater import BasisUpdater
from unecho._core.rules.pcp.components import Covariance, check_basis
from unecho._core.rules.pcp.room_file import Room, read_room, write_room

_PERIOD_S = 0.25
_NOMINAL_RATE = 16000  # for an AdaptiveFilter, which has none
_POLL_S = 0.05
_SAVE_S = 10
# A learned basis covers this many taps, of all loudspeakers together: 16 such vectors still fit a core's own cache.
_LEARNED_SPAN = 2048


class Learner:
    """PCP changes basis only at the end of a period, so its output does not depend on when the thread gets to work."""

    def __init__(self, values: Mapping[str, Any], shape: FilterShape) -> None:
        self._shape = shape
        self._is_fixed = values["basis"] is not None
        self._save_to = Path(values["save_to"]).absolute() if values["save_to"] else None
        self._period_frames = round(_PERIOD_S * (shape.sample_rate or _NOMINAL_RATE))
        self._basis_updaters = [
            BasisUpdater(
                Covariance(factor),
                None if self._is_fixed else values["forgetting"],
                self._period_frames,
                shape.ref_channels,
                aligns=bool(shape.sample_rate),
            )
            for factor in (_fixed_factors if self._is_fixed else _starting_factors)(values, shape)
        ]
        self._lock = threading.RLock()  # the garbage collector may call _stop on the thread that holds it
        self._stopped = threading.Event()
        self._estimates_saved = 0

    @property
    def mailboxes(self) -> list[Any]:
        return [basis_updater.mailbox for basis_updater in self._basis_updaters]

    def run_beside(self, native: Any) -> None:
        """Works until `native` is collected or Python exits."""
        weakref.finalize(native, self._stop)
        threading.Thread(target=self._run, name="unecho-pcp", daemon=True).start()

    def pieces(self, frames: int) -> Iterator[slice]:
        """Splits a block at the basis updates, and does any update that the thread has not finished in time."""
        size = self._period_frames // 4
        for start in range(0, frames, size):
            if any(basis_updater.is_overdue() for basis_updater in self._basis_updaters):
                self._answer()
            yield slice(start, start + size)

    def save(self, path: Path) -> None:
        if self._is_fixed:
            raise ValueError("with a fixed basis no room is learned. Leave out basis, or keep it with numpy.save.")
        with self._lock:
            self._answer()
            factors = np.array([basis_updater.covariance.factor for basis_updater in self._basis_updaters])
        write_room(
            path, Room(factors.reshape(*factors.shape[:2], -1, self._shape.ref_channels), self._shape.sample_rate)
        )

    def _answer(self) -> None:
        with self._lock:
            for basis_updater in self._basis_updaters:
                basis_updater.answer()

    def _run(self) -> None:
        saved_at = time.monotonic()
        while not self._stopped.wait(_POLL_S):
            self._answer()
            if time.monotonic() > saved_at + _SAVE_S:
                self._save_if_changed()
                saved_at = time.monotonic()

    def _stop(self) -> None:
        self._stopped.set()
        self._save_if_changed()

    def _save_if_changed(self) -> None:
        learned = sum(basis_updater.estimates_learned for basis_updater in self._basis_updaters)
        if self._save_to and (learned > self._estimates_saved or not self._save_to.exists()):
            try:
                self.save(self._save_to)
                self._estimates_saved = learned
            except UnechoError as error:  # a full disk must not end the call
                warnings.warn(str(error), stacklevel=1)


def save_room(learner: Learner | None, path: str | os.PathLike[str]) -> None:
    if learner is None:
        raise ValueError('this algorithm keeps no room. Use "pcp", or in an EchoCanceller "auto".')
    learner.save(Path(path).expanduser())


def _fixed_factors(values: Mapping[str, Any], shape: FilterShape) -> Any:
    if values["room"] or values["save_to"]:
        raise ValueError("basis is fixed, but room and save_to are for a learned one. Leave out one or the other.")
    check_basis(values["basis"], shape.taps * shape.ref_channels)
    return [values["basis"].T] * shape.mic_channels


def _starting_factors(values: Mapping[str, Any], shape: FilterShape) -> Any:
    taps = min(shape.taps, _LEARNED_SPAN // shape.ref_channels)
    components = min(values["components"], taps * shape.ref_channels)
    room = Room(np.zeros((shape.mic_channels, components, taps, shape.ref_channels)), shape.sample_rate)
    source, target = (Path(values[name]) if values[name] else None for name in ("room", "save_to"))
    if target:
        _check_target(target)
    if source and (source != target or source.exists()):
        saved = read_room(source)
        if not saved.fits(room):
            raise RoomFileError(f'"{source}" was learned with {saved}, but here are {room}. Use the same settings.')
        room.factors[:, : saved.factors.shape[1]] = saved.factors[:, :components]
    return room.factors.reshape(shape.mic_channels, components, -1)


def _check_target(path: Path) -> None:
    """Refuses now what would fail later, or would replace something that is not a room."""
    if path.exists():
        read_room(path)
    if not os.access(path.parent, os.W_OK):
        raise RoomFileError(f'cannot write the room "{path}": its folder is missing or read-only. Choose another.')
