"""The design of Makino and Haneda's filter bank, and the way back from its subband filters to one response."""

import numpy as np
from numpy.typing import NDArray

_GRID_PER_TAP = 8  # frequencies, so that the ideal response has died away before it wraps round


def design_prototype(subbands: int, decimation: int, taps: int) -> NDArray[np.float32]:
    """A root-raised-cosine low-pass of energy M: neighbours add up to 1, and each ends where aliasing begins."""
    size = _GRID_PER_TAP * taps
    cycles = np.fft.rfftfreq(size)
    edge, stop = 0.5 / subbands, min(0.5 / decimation, 1 / subbands)
    across = np.clip((cycles - edge) / (stop - edge), -1, 1)
    magnitude = np.cos(np.pi / 4 * (1 + np.sin(np.pi / 2 * across)))
    prototype = np.fft.irfft(magnitude * np.exp(-1j * np.pi * cycles * (taps - 1)), size)[:taps]
    return np.asarray(prototype * np.sqrt(decimation) / np.linalg.norm(prototype), np.float32)


def joined_response(
    path: NDArray[np.complex64], prototype: NDArray[np.float32], subbands: int, decimation: int
) -> NDArray[np.float32]:
    """What analysis, the filters `path`, shaped `(bands, taps)`, and synthesis do together, less the bank's delay."""
    pulse = np.convolve(prototype, prototype) / (subbands * decimation)
    time = np.arange(len(pulse)) - (len(prototype) - 1)
    bands = np.arange(len(path))
    with_mirror_images = np.where((bands > 0) & (2 * bands < subbands), 2, 1)
    pulses = with_mirror_images[:, None] * pulse * np.exp(2j * np.pi * np.outer(bands, time) / subbands)
    response = np.zeros(path.shape[1] * decimation + len(pulse))
    for tap, values in enumerate(path.T):
        response[tap * decimation :][: len(pulse)] += (values @ pulses).real
    return response[len(prototype) - 1 :].astype(np.float32)
