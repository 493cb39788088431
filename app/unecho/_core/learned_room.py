"""A checkpoint of `auto`'s converged echo path, without its delay, for a warm start of another canceller."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.band_conversion import convert_bands
from unecho._core.room_archive import AUTO_FORMAT, RoomFileError, read_archive, write_archive
from unecho._native import ffi, lib

# 120 dB. No device has such a gain, and the filter's powers would overflow not far above it.
_MAX_WEIGHT = 1e6
_LEAD_TAPS: int = lib.UE_MAX_LEAD_TAPS
# In a file, it fills the row of a microphone that has fewer arrivals.
_NO_TAP = -1


def room_buffer(native: Any) -> NDArray[np.float32]:
    """Large enough for whatever ue_canceller_copy_room writes for this canceller."""
    return np.empty(lib.ue_canceller_room_floats(native), np.float32)


class Arrivals(NamedTuple):
    taps: tuple[int, ...]
    """The tap of each direct sound, earliest first. Empty if nothing has been learned."""
    strongest_tap: int

    def are_usable(self, taps: int) -> bool:
        in_order = all(earlier < later for earlier, later in pairwise((-1, *self.taps, taps)))
        starts_at_front = not self.taps or self.taps[0] <= lib.UE_MAX_LEAD_TAPS
        return (
            in_order and starts_at_front and len(self.taps) <= lib.UE_MAX_ARRIVALS and 0 <= self.strongest_tap <= taps
        )

    def stretched(self, ratio: float) -> "Arrivals":
        """Behind the lead taps."""

        def moved(tap: int) -> int:
            return min(tap, _LEAD_TAPS) + round(max(tap - _LEAD_TAPS, 0) * ratio)

        return Arrivals(tuple(sorted(set(map(moved, self.taps)))), moved(self.strongest_tap))


@dataclass(frozen=True, eq=False)
class LearnedRoom:
    weights: NDArray[np.complex64]
    """`(microphones, loudspeakers, bands, taps)`"""
    sample_rate: int
    """0 in format 1, which does not say."""
    arrivals: tuple[Arrivals, ...]
    """By microphone."""
    high_passed: tuple[bool, ...]
    """By microphone: whether its path includes the high-pass."""

    @classmethod
    def from_native(cls, layout: Any, floats: NDArray[np.float32], sample_rate: int) -> Self:
        """Reads what ue_canceller_copy_room wrote; `floats` can be reused afterwards."""
        mics, refs = layout.mic_channels, layout.ref_channels
        shape = (mics, refs, layout.groups, layout.taps, 2, lib.UE_GROUP_BANDS)
        parts = floats[: np.prod(shape)].reshape(shape)
        weights = (parts[..., 0, :] + 1j * parts[..., 1, :]).swapaxes(-1, -2)
        return cls(
            weights.reshape(mics, refs, layout.groups * lib.UE_GROUP_BANDS, layout.taps).astype(np.complex64),
            sample_rate,
            tuple(Arrivals(tuple(own.taps[0 : own.count]), own.strongest_tap) for own in layout.arrivals[0:mics]),
            tuple(layout.high_passed[0:mics]),
        )

    @classmethod
    def copied_from(cls, native: Any, sample_rate: int) -> Self:
        """Copies the checkpoint of a canceller that no other thread is using."""
        floats = room_buffer(native)
        layout = lib.ue_canceller_copy_room(native, ffi.from_buffer("float[]", floats))
        return cls.from_native(layout, floats, sample_rate)

    @classmethod
    def read(cls, path: Path) -> Self:
        return read_archive(path, AUTO_FORMAT, cls._unpack)

    def write(self, path: Path) -> None:
        padded = [(*own.taps, *[_NO_TAP] * (lib.UE_MAX_ARRIVALS - len(own.taps))) for own in self.arrivals]
        write_archive(
            path,
            AUTO_FORMAT,
            weights=self.weights,
            sample_rate=self.sample_rate,
            arrival_taps=np.array(padded, np.int32),
            strongest_tap=[own.strongest_tap for own in self.arrivals],
            high_passed=self.high_passed,
        )

    def check_channels(self, mic_channels: int, ref_channels: int, name: str = "the room") -> None:
        mics, refs = self.weights.shape[:2]
        if (mics, refs) != (mic_channels, ref_channels):
            raise RoomFileError(
                f"{name} was learned with {mics} microphone(s) and {refs} loudspeaker(s), but here are {mic_channels} "
                f"and {ref_channels}. Use the same channels, or learn it anew."
            )

    def load_into(self, native: Any, sample_rate: int) -> None:
        """Loads it into a new canceller with the same channels."""
        room = self._at_rate(sample_rate)
        mics, refs, bands, taps = room.weights.shape
        groups = bands // lib.UE_GROUP_BANDS
        rows = room.weights.reshape(mics, refs, groups, lib.UE_GROUP_BANDS, taps).swapaxes(-1, -2)
        floats = np.ascontiguousarray(np.stack([rows.real, rows.imag], axis=-2), np.float32)
        arrivals = [(own.taps, len(own.taps), own.strongest_tap) for own in room.arrivals]
        layout = ffi.new("UeRoomLayout *", [mics, refs, groups, taps, arrivals, room.high_passed])
        if not lib.ue_canceller_load_room(native, layout, ffi.from_buffer("float[]", floats)):
            raise RoomFileError("the room is damaged: its arrivals are out of order. Learn it anew.")

    def _at_rate(self, sample_rate: int) -> Self:
        bands, taps = self.weights.shape[2:]
        hop_s, new_hop_s = _hop_s(self.sample_rate or _likely_rate(bands, sample_rate)), _hop_s(sample_rate)
        if math.isclose(hop_s, new_hop_s) or taps <= _LEAD_TAPS:
            return self
        weights = convert_bands(self.weights, hop_s, new_hop_s, _LEAD_TAPS)
        padding = [(0, 0), (0, 0), (0, -weights.shape[2] % lib.UE_GROUP_BANDS), (0, 1)]
        arrivals = tuple(own.stretched(hop_s / new_hop_s) for own in self.arrivals)
        return replace(self, weights=np.pad(weights, padding), sample_rate=sample_rate, arrivals=arrivals)

    @classmethod
    def _unpack(cls, archive: Mapping[str, NDArray[Any]]) -> Self:
        """Format 1 has no rate, and all its microphones share one set of arrivals and one high-pass."""
        weights = archive["weights"].astype(np.complex64, casting="safe")
        mics, _, bands, taps = weights.shape
        if not bands or bands % lib.UE_GROUP_BANDS or not (np.abs(weights) < _MAX_WEIGHT).all():
            raise ValueError("the weights are not usable")
        sample_rate = int(archive["sample_rate"]) if archive[AUTO_FORMAT.key] > 1 else 0
        if sample_rate and not lib.UE_MIN_SAMPLE_RATE <= sample_rate <= lib.UE_MAX_SAMPLE_RATE:
            raise ValueError("the rate is not usable")
        rows = np.broadcast_to(archive["arrival_taps"], (mics, archive["arrival_taps"].shape[-1]))
        strongest_taps, high_passed = (np.broadcast_to(archive[key], mics) for key in ("strongest_tap", "high_passed"))
        arrivals = tuple(
            Arrivals(tuple(int(tap) for tap in row if tap != _NO_TAP), int(strongest))
            for row, strongest in zip(rows, strongest_taps, strict=True)
        )
        if not all(own.are_usable(taps) for own in arrivals):
            raise ValueError("the arrivals are not usable")
        return cls(weights, sample_rate, arrivals, tuple(map(bool, high_passed)))


def _hop_s(sample_rate: int) -> float:
    return int(lib.ue_probe_hop_frames(sample_rate)) / sample_rate


def _likely_rate(bands: int, present_rate: int) -> int:
    """Of a room that does not say: the present one if that has as many bands, or else a usual one that has."""
    rates = (present_rate, 22050, 44100)
    return next((rate for rate in rates if lib.ue_probe_hop_frames(rate) == bands), 48000)
