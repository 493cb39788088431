"""The cancellers under comparison, each as `engine(mic, ref, rate) -> output` on mono float32."""

import ctypes
import ctypes.util
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from unecho import EchoCanceller

Audio: TypeAlias = NDArray[np.float32]
Engine: TypeAlias = Callable[[Audio, Audio, int], Audio]

_SPEEX_TAIL_MS = 256
_SPEEX_ECHO_SET_SAMPLING_RATE = 24
_SPEEX_PREPROCESS_SET_ECHO_STATE = 24


def unecho(**options: Any) -> Engine:
    return lambda mic, ref, rate: EchoCanceller(rate, **options).process(mic, ref)


def aec3(mic: Audio, ref: Audio, rate: int) -> Audio:
    import pywebrtc_audio

    out: Audio = pywebrtc_audio.EchoCanceller(sample_rate=rate).process(mic, ref)
    return out


def speex(mic: Audio, ref: Audio, rate: int) -> Audio:
    """SpeexDSP's canceller and its preprocessor, in frames of 10 ms."""
    if not (library := ctypes.util.find_library("speexdsp")):
        raise SystemExit("SpeexDSP is missing. Install libspeexdsp1.")
    lib, pointer, frames = ctypes.CDLL(library), ctypes.c_void_p, rate // 100
    lib.speex_echo_state_init.restype = lib.speex_preprocess_state_init.restype = pointer
    echo = pointer(lib.speex_echo_state_init(frames, rate * _SPEEX_TAIL_MS // 1000))
    lib.speex_echo_ctl(echo, _SPEEX_ECHO_SET_SAMPLING_RATE, ctypes.byref(ctypes.c_int(rate)))
    preprocessor = pointer(lib.speex_preprocess_state_init(frames, rate))
    lib.speex_preprocess_ctl(preprocessor, _SPEEX_PREPROCESS_SET_ECHO_STATE, echo)

    near, far = ((np.clip(x, -1, 1) * 32767).astype(np.int16) for x in (mic, ref))
    out = np.zeros_like(near)
    addresses = [x.ctypes.data for x in (near, far, out)]
    for start in range(0, len(near) - frames + 1, frames):
        blocks = [pointer(address + start * near.itemsize) for address in addresses]
        lib.speex_echo_cancellation(echo, *blocks)
        lib.speex_preprocess_run(preprocessor, blocks[2])
    lib.speex_preprocess_state_destroy(preprocessor)
    lib.speex_echo_state_destroy(echo)
    return (out / 32768).astype(np.float32)


PEERS: dict[str, Engine] = {"WebRTC AEC3": aec3, "SpeexDSP": speex}
