"""One of the papers' algorithms on its own."""

import math
import os
import threading
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from unecho._core.rules.algorithms import find_algorithm
from unecho._core.rules.dft_bank import joined_response
from unecho._core.rules.filter_shape import FilterShape
from unecho._core.rules.parameters import Parameter
from unecho._core.rules.pcp.learner import save_room
from unecho._core.rules.rule import Rule, raise_config_error
from unecho._core.samples import (
    RawSamples,
    Samples,
    check_same_length,
    check_scale,
    checked_samples,
    from_float32,
    is_raw,
    to_float32,
)
from unecho._native import ffi, lib

_TAPS = Parameter("taps", "The filter's length L", None, 1, 1_000_000, kind="integer")


class AdaptiveFilter:
    """An algorithm as its paper prints it: no alignment, no guard against double-talk, no suppression.

    `taps` is the length of the echo path in samples, `mu` the step size and `delta` the regularisation. Further
    keywords are the parameters of `algorithm`. Whatever is left out has the default of docs/algorithms.md.
    """

    def __init__(
        self, algorithm: str, taps: int, *, mu: float | None = None, delta: float | None = None, **parameters: Any
    ) -> None:
        found, shape = find_algorithm(algorithm, in_canceller=False), FilterShape(_TAPS.checked(taps))
        self._rule = Rule(found, {"mu": mu, "delta": delta, **parameters}, shape)
        self._lock = threading.Lock()  # the C runs without the GIL
        self.reset()

    @property
    def latency_samples(self) -> int:
        """How much later than the microphone the error is: 0, except for the subband algorithms."""
        return int(lib.ue_filter_latency_frames(self._native))

    @property
    def mixing(self) -> float | None:
        """λ, the fast filter's share in an affine combination. None for the other algorithms."""
        with self._lock:
            mixing = float(lib.ue_filter_mixing(self._native))
        return None if math.isnan(mixing) else mixing

    @overload
    def process(self, mic: Samples, ref: Samples | RawSamples) -> Samples: ...
    @overload
    def process(self, mic: RawSamples, ref: Samples | RawSamples) -> bytes: ...
    def process(self, mic: Samples | RawSamples, ref: Samples | RawSamples) -> Samples | bytes:
        """The error before each update, in `mic`'s shape and type. Samples that are not finite count as zero."""
        mic_samples, ref_samples = checked_samples("mic", mic, 1), checked_samples("ref", ref, 1)
        check_same_length(mic_samples, ref_samples)
        signals = _finite_floats("mic", mic_samples), _finite_floats("ref", ref_samples)
        error = np.empty(mic_samples.shape, np.float32)
        with self._lock:
            for piece in self._learner.pieces(len(error)) if self._learner else [slice(None)]:
                buffers = (ffi.from_buffer("float[]", signal[piece]) for signal in (*signals, error))
                lib.ue_filter_process(self._native, *buffers, len(error[piece]))
        out = from_float32(error, mic_samples.dtype)
        return out.astype("<i2").tobytes() if is_raw(mic) else out

    def coefficients(self) -> NDArray[np.float32]:
        """The estimated path as an impulse response of shape `(taps,)`, for the subband algorithms too."""
        with self._lock:
            floats = np.empty(lib.ue_filter_path_floats(self._native), np.float32)
            layout = lib.ue_filter_copy_path(self._native, ffi.from_buffer("float[]", floats))
        rule = self._rule
        if rule.prototype is not None:
            path = floats.view(np.complex64).reshape(layout.bands, layout.taps)
            floats = joined_response(path, rule.prototype, rule.values["subbands"], rule.values["decimation"])
        return floats[-int(layout.delay_frames) :][: rule.shape.taps]

    def save_room(self, path: str | os.PathLike[str]) -> None:
        """Writes what PCP has learned of the room. The parameter `room` reads it."""
        save_room(self._learner, path)

    def reset(self) -> None:
        """Forgets all that it has learned."""
        with self._lock:
            self._native, self._learner = self._rule.create(self._create_filter, lib.ue_filter_destroy)

    def _create_filter(self, config: Any) -> Any:
        raise_config_error(lib.ue_filter_check(config, self._rule.shape.taps))
        return lib.ue_filter_create(config, self._rule.shape.taps)


def _finite_floats(name: str, samples: Samples) -> NDArray[np.float32]:
    if samples.dtype.kind == "f" and not np.abs(samples).max(initial=0) <= lib.UE_MAX_FLOAT_PEAK:
        check_scale(name, samples)
        samples = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
    return to_float32(samples)
