"""Keeps the resamplers of a Pipecat serializer from moving the echo.

Before Pipecat 1.16 they are soxr's streams. Those hold back a varying amount, up to a tenth of a second, and throw it
away in a pause, so that each reply would have an echo delay of its own.
"""

import numpy as np
from pipecat.audio.resamplers.base_audio_resampler import BaseAudioResampler
from pipecat.audio.resamplers.soxr_stream_resampler import SOXRStreamAudioResampler
from pipecat.serializers.base_serializer import FrameSerializer

from unecho._core.rate_converter import RateConverter
from unecho._core.samples import checked_samples, from_float32


class ConstantDelayResampler(BaseAudioResampler):
    """Returns as much sound as it is given, a few milliseconds late. For 16-bit mono, as Pipecat's own."""

    _ready: bytes
    _remainder: int  # of an output frame, times the input's rate

    def __init__(self) -> None:
        self._start((0, 0))

    async def resample(self, audio: bytes, in_rate: int, out_rate: int) -> bytes:
        if in_rate == out_rate or not audio:
            return audio
        if (in_rate, out_rate) != self._rates:
            self._start((in_rate, out_rate))
        samples, is_first = checked_samples("the audio", audio, 1), not self._converter.is_converting
        self._ready += from_float32(self._converter.convert(samples, in_rate), np.dtype("<i2")).tobytes()
        if is_first:  # and a frame more, for the rounding of later blocks
            self._ready = bytes(2 * (self._converter.held_frames + 1)) + self._ready
        frames, self._remainder = divmod(self._remainder + len(samples) * out_rate, in_rate)
        resampled, self._ready = self._ready[: 2 * frames], self._ready[2 * frames :]
        return resampled

    async def flush(self) -> bytes:
        rest = (
            self._ready + from_float32(self._converter.release(self._converter.held_frames), np.dtype("<i2")).tobytes()
        )
        await self.reset()
        return rest

    async def reset(self) -> None:
        self._start(self._rates)

    def _start(self, rates: tuple[int, int]) -> None:
        self._rates, self._converter = rates, RateConverter(rates[1], 1)
        self._ready, self._remainder = b"", 0


def replace_soxr_streams(serializer: FrameSerializer) -> None:
    """Also those of the serializers that it delegates to. Pipecat offers no way to choose a resampler."""
    serializers = [serializer]
    for each in serializers:
        for name, member in vars(each).items():
            if isinstance(member, SOXRStreamAudioResampler):
                setattr(each, name, ConstantDelayResampler())
            elif isinstance(member, FrameSerializer) and member not in serializers:
                serializers.append(member)
