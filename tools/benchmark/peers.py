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


def to_pcm(audio: Audio) -> NDArray[np.int16]:
    return (np.clip(audio, -1, 1) * 32767).astype(np.int16)


def aec3_stream(rate: int, *, reduce_noise: bool = False) -> Callable[[bytes, bytes], bytes]:
    """WebRTC's audio processing 2.1, built with its AVX2 code. It takes 10 ms of 16 bits at a time."""
    from aec_audio_processing import AudioProcessor

    processor = AudioProcessor(enable_aec=True, enable_ns=reduce_noise, enable_agc=False, enable_vad=False)
    processor.set_stream_format(rate, 1, rate, 1)
    processor.set_reverse_stream_format(rate, 1)

    def process(mic: bytes, ref: bytes) -> bytes:
        processor.process_reverse_stream(ref)
        out: bytes = processor.process_stream(mic)
        return out

    return process


def aec3(mic: Audio, ref: Audio, rate: int, *, reduce_noise: bool = False) -> Audio:
    process = aec3_stream(rate, reduce_noise=reduce_noise)
    near, far, size = to_pcm(mic).tobytes(), to_pcm(ref).tobytes(), 2 * (rate // 100)
    blocks = [process(near[at : at + size], far[at : at + size]) for at in range(0, len(near) - size + 1, size)]
    return (np.frombuffer(b"".join(blocks).ljust(len(near), b"\0"), np.int16) / 32768).astype(np.float32)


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

    near, far = to_pcm(mic), to_pcm(ref)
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
