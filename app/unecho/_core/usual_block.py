"""The fast path of `process`.

Validating a 10 ms block costs half as much as cancelling it, so a block with the last one's type and shape skips that.
"""

import sys
from typing import Any

import numpy as np

from unecho._core.samples import FORMATS, Samples
from unecho._native import ffi, lib

# Beyond this the checks do not matter, and a spare block would take memory.
_MAX_FRAMES = 8192
_PLAIN_TYPES = {np.ndarray, type(None)} | ({bytes} if sys.byteorder == "little" else set())

# Module-level aliases, since an attribute lookup for each block is measurable.
_ndarray = np.ndarray
_process_samples = lib.ue_canceller_process_samples


def forms_of(mic: Any, ref: Any) -> object:
    """The types and shapes of the two arguments: all that validation looks at, apart from the values."""
    if type(mic) is type(ref) is _ndarray:  # the usual case, without two more calls
        return mic.dtype, mic.shape, ref.dtype, ref.shape
    return _form_of(mic), _form_of(ref)


def _form_of(audio: Any) -> object:
    kind = type(audio)
    if kind is _ndarray:
        return audio.dtype, audio.shape
    return len(audio) if kind is bytes else kind


def can_recur(audio: Any, checked: Samples | None) -> bool:
    """Whether the C can read the bytes of any block of this form as they are."""
    if type(audio) not in _PLAIN_TYPES:
        return False
    return checked is None or (len(checked) <= _MAX_FRAMES and getattr(audio, "dtype", checked.dtype) == checked.dtype)


class UsualBlock:
    """`forms` are those of the arguments that the checks have turned into `mic` and `ref`."""

    def __init__(self, forms: object, mic: Samples, ref: Samples | None) -> None:
        self.forms = forms
        self.frames = len(mic)
        self._mic_format = FORMATS[mic.dtype]
        self._ref_format = 0 if ref is None else FORMATS[ref.dtype]
        self._out = np.empty_like(mic)
        self._out_buffer = ffi.from_buffer(self._out)

    def process(self, native: Any, mic: Any, ref: Any) -> Samples | bytes | None:
        """None, with nothing done, if the floats are out of scale. For one thread at a time."""
        is_raw = type(mic) is bytes
        if type(ref) is _ndarray:
            ref = ref.tobytes()
        if not _process_samples(
            native,
            mic if is_raw else mic.tobytes(),
            self._mic_format,
            ffi.NULL if ref is None else ref,
            self._ref_format,
            self._out_buffer,
            self.frames,
        ):
            return None
        return self._out.tobytes() if is_raw else self._out.copy()
