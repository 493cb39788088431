"""Turns the arrays that callers bring into ones that the C can read, or says why it cannot."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from unecho._native import ffi, lib

Samples: TypeAlias = NDArray[Any]
RawSamples: TypeAlias = bytes | bytearray | memoryview

FORMATS: dict[np.dtype[Any], int] = {
    np.dtype(np.int16): lib.UE_INT16,
    np.dtype(np.int32): lib.UE_INT32,
    np.dtype(np.float32): lib.UE_FLOAT32,
    np.dtype(np.float64): lib.UE_FLOAT64,
}
_RAW_DTYPE = np.dtype("<i2")
_STEPS = {np.dtype(np.int16): np.float32(2**-15), np.dtype(np.int32): np.float32(2**-31)}


def checked_samples(name: str, audio: Samples | RawSamples, channels: int) -> Samples:
    """`audio` as a contiguous array in the machine's byte order, with its shape and sample type kept."""
    samples = _from_raw(name, audio, channels) if is_raw(audio) else np.asarray(audio)
    dtype = samples.dtype if samples.dtype.isnative else samples.dtype.newbyteorder("=")
    if dtype not in FORMATS:
        raise TypeError(f"{name} holds {samples.dtype} samples. Pass int16, int32, float32 or float64.")
    _check_shape(name, samples.shape, channels)
    is_readable = dtype is samples.dtype and samples.flags.c_contiguous and samples.flags.aligned
    return samples if is_readable else np.array(samples, dtype, order="C")


def is_raw(audio: object) -> bool:
    return isinstance(audio, (bytes, bytearray)) or (isinstance(audio, memoryview) and audio.itemsize == 1)


def check_same_length(mic: Samples, ref: Samples) -> None:
    if len(mic) != len(ref):
        raise ValueError(
            f"mic has {len(mic)} frames but ref has {len(ref)}. Pass equal lengths, "
            "or use push_reference where playback and capture are separate."
        )


def check_scale(name: str, samples: Samples) -> None:
    """Raises ValueError for floats far beyond full scale. Takes what `checked_samples` returns."""
    if samples.dtype in _STEPS or lib.ue_samples_are_in_scale(
        ffi.from_buffer(samples), FORMATS[samples.dtype], samples.size
    ):
        return
    peak = np.max(np.abs(samples), initial=0, where=np.isfinite(samples))
    raise ValueError(
        f"{name} is {samples.dtype} but peaks at {peak:.6g}; floats run from -1 to 1. Pass int16, or divide by 32768."
    )


def to_float32(samples: Samples) -> NDArray[np.float32]:
    """With full scale at 1."""
    floats = samples.astype(np.float32, copy=False)
    step = _STEPS.get(samples.dtype)
    return floats if step is None else floats * step


def from_float32(floats: NDArray[np.float32], dtype: np.dtype[Any]) -> Samples:
    if dtype.kind == "f":
        return floats.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    integers: Samples = np.clip(np.rint(floats * -np.float64(limits.min)), limits.min, limits.max).astype(dtype)
    return integers


def _from_raw(name: str, audio: Samples | RawSamples, channels: int) -> Samples:
    raw, frame_bytes = bytes(audio), 2 * channels
    if len(raw) % frame_bytes:
        raise ValueError(
            f"{name} has {len(raw)} bytes, which is no whole number of frames. "
            f"Raw audio is 16-bit little-endian PCM, here {frame_bytes} bytes a frame."
        )
    return np.ndarray((len(raw) // frame_bytes, channels), _RAW_DTYPE, raw)


def _check_shape(name: str, shape: tuple[int, ...], channels: int) -> None:
    if shape[1:] == (channels,) or (len(shape) == 1 and (channels == 1 or shape == (0,))):
        return
    if len(shape) == 2 and shape[0] == channels:
        raise ValueError(f"{name} has shape {shape}, which looks transposed. Pass (frames, channels): {name}.T.")
    wanted = "(frames,) or (frames, 1)" if channels == 1 else f"(frames, {channels})"
    raise ValueError(f"{name} has shape {shape}, but with {name}_channels={channels} it has to be {wanted}.")
