"""A checkpoint of `auto`'s converged echo path, without its delay, for a warm start of another canceller."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.room_archive import AUTO_FORMAT, RoomFileError, read_archive, write_archive
from unecho._native import ffi, lib

# 120 dB. No device has such a gain, and the filter's powers would overflow not far above it.
_LARGEST_WEIGHT = 1e6


def room_buffer(native: Any) -> NDArray[np.float32]:
    """Large enough for whatever ue_canceller_copy_room writes for this canceller."""
    return np.empty(lib.ue_canceller_room_floats(native), np.float32)


@dataclass(frozen=True, eq=False)
class LearnedRoom:
    weights: NDArray[np.complex64]
    """`(microphones, loudspeakers, bands, taps)`. At any sample rate bands are about 125 Hz apart, and taps 4 ms."""
    arrival_taps: tuple[int, ...]
    """The tap of each direct sound, earliest first. Empty if nothing has been learned."""
    strongest_tap: int
    high_passed: bool
    """The path includes the microphone's high-pass."""

    @classmethod
    def from_native(cls, layout: Any, floats: NDArray[np.float32]) -> Self:
        """Reads what ue_canceller_copy_room wrote; `floats` can be reused afterwards."""
        paths = layout.mic_channels, layout.ref_channels
        shape = (*paths, layout.groups, layout.taps, 2, lib.UE_GROUP_BANDS)
        parts = floats[: np.prod(shape)].reshape(shape)
        weights = (parts[..., 0, :] + 1j * parts[..., 1, :]).swapaxes(-1, -2)
        return cls(
            weights.reshape(*paths, layout.groups * lib.UE_GROUP_BANDS, layout.taps).astype(np.complex64),
            tuple(layout.arrival_taps[0 : layout.arrival_count]),
            layout.strongest_tap,
            layout.high_passed,
        )

    @classmethod
    def copied_from(cls, native: Any) -> Self:
        """Copies the checkpoint of a canceller that no other thread is using."""
        floats = room_buffer(native)
        return cls.from_native(lib.ue_canceller_copy_room(native, ffi.from_buffer("float[]", floats)), floats)

    @classmethod
    def read(cls, path: Path) -> Self:
        return read_archive(path, AUTO_FORMAT, cls._unpack)

    def write(self, path: Path) -> None:
        write_archive(
            path,
            AUTO_FORMAT,
            weights=self.weights,
            arrival_taps=np.array(self.arrival_taps, np.int32),
            strongest_tap=self.strongest_tap,
            high_passed=self.high_passed,
        )

    def check_channels(self, mic_channels: int, ref_channels: int, name: str = "the room") -> None:
        mics, refs = self.weights.shape[:2]
        if (mics, refs) != (mic_channels, ref_channels):
            raise RoomFileError(
                f"{name} was learned with {mics} microphone(s) and {refs} loudspeaker(s), but here are {mic_channels} "
                f"and {ref_channels}. Use the same channels, or learn it anew."
            )

    def load_into(self, native: Any) -> None:
        """Loads it into a new canceller with the same channels."""
        mics, refs, bands, taps = self.weights.shape
        groups = bands // lib.UE_GROUP_BANDS
        rows = self.weights.reshape(mics, refs, groups, lib.UE_GROUP_BANDS, taps).swapaxes(-1, -2)
        floats = np.ascontiguousarray(np.stack([rows.real, rows.imag], axis=-2), np.float32)
        fields = [mics, refs, groups, taps, len(self.arrival_taps), self.arrival_taps, self.strongest_tap]
        layout = ffi.new("UeRoomLayout *", [*fields, self.high_passed])
        if not lib.ue_canceller_load_room(native, layout, ffi.from_buffer("float[]", floats)):
            raise RoomFileError(f"the room is damaged: it has arrivals at taps {self.arrival_taps}. Learn it anew.")

    @classmethod
    def _unpack(cls, archive: Mapping[str, NDArray[Any]]) -> Self:
        weights = archive["weights"].astype(np.complex64, casting="safe")
        arrival_taps = tuple(map(int, archive["arrival_taps"]))
        strongest_tap = int(archive["strongest_tap"])
        _, _, bands, taps = weights.shape
        if not bands or bands % lib.UE_GROUP_BANDS or not (np.abs(weights) < _LARGEST_WEIGHT).all():
            raise ValueError("the weights are not usable")
        if not _are_arrivals(arrival_taps, taps) or not 0 <= strongest_tap <= taps:
            raise ValueError("the arrivals are not usable")
        return cls(weights, arrival_taps, strongest_tap, bool(archive["high_passed"]))


def _are_arrivals(arrival_taps: tuple[int, ...], taps: int) -> bool:
    in_order = all(earlier < later for earlier, later in pairwise((-1, *arrival_taps, taps)))
    starts_at_front = not arrival_taps or arrival_taps[0] <= lib.UE_MAX_LEAD_TAPS
    return in_order and starts_at_front and len(arrival_taps) <= lib.UE_MAX_ARRIVALS
