"""Keeps a Pipecat agent from hearing itself."""

from typing import Any

from unecho._agents.call import Call, Sound
from unecho._core.errors import UnechoError, needs_framework
from unecho._core.stats import Stats

with needs_framework("unecho.pipecat", "pipecat-ai"):
    from pipecat.audio.filters.base_audio_filter import BaseAudioFilter
    from pipecat.frames.frames import (
        FilterControlFrame,
        FilterEnableFrame,
        Frame,
        InterruptionFrame,
        OutputAudioRawFrame,
    )
    from pipecat.transports.base_transport import BaseTransport

__all__ = ["EchoFilter"]

# A transport that is further ahead of its loudspeaker than this empties its buffer on an interruption. The others,
# such as a sound card's, play what they have been given.
_PLAYED_OUT_S = 0.2


class EchoFilter(BaseAudioFilter):
    """A transport's `audio_in_filter`, which removes the echo of what that transport plays.

        echo = EchoFilter()
        transport = SomeTransport(SomeParams(audio_in_filter=echo, ...))
        echo.attach(transport)

    The keywords are those of EchoCanceller. Each call needs a filter of its own.
    """

    def __init__(self, **options: Any) -> None:
        self._call = Call(options)
        self._sample_rate = self._channels = 0
        self._enabled = True

    def attach(self, transport: BaseTransport) -> None:
        """Follows what `transport` plays. Call it before the pipeline runs."""
        if not isinstance(transport, BaseTransport):
            raise TypeError(f"attach takes the transport itself, not a {type(transport).__name__}.")
        if self._channels:
            raise UnechoError("this EchoFilter is attached already. Make a new one for each transport.")
        params, output = transport.input()._params, transport.output()
        if params.audio_in_filter is None:
            raise UnechoError("the transport has no input filter. Pass this one in its params, as audio_in_filter.")
        self._channels = params.audio_in_channels
        self._follow_writes(output)
        output.add_event_handler("on_after_process_frame", self._heed_interruption)

    def stats(self) -> Stats:
        return self._call.stats()

    async def start(self, sample_rate: int) -> None:
        if not self._channels:
            raise UnechoError("EchoFilter does not know what is played. Call its attach(transport) first.")
        self._sample_rate = sample_rate

    async def stop(self) -> None:
        self._call.forget()

    async def process_frame(self, frame: FilterControlFrame) -> None:
        if isinstance(frame, FilterEnableFrame):
            self._enabled = frame.enable

    async def filter(self, audio: bytes) -> bytes:
        """While disabled it goes on learning the room."""
        cleaned = self._call.clean(audio, self._sample_rate, self._channels)
        return cleaned if self._enabled else audio

    def _follow_writes(self, output: Any) -> None:
        """Pipecat has no hook here. Its output filter comes before the volume and the mixer, and a later processor
        gets a frame only once the write has returned, which on a sound card can be after the echo has begun."""
        write = output.write_audio_frame

        async def note_and_write(frame: OutputAudioRawFrame) -> Any:
            if frame.transport_destination:  # a track of its own, which would play beside the voice and not after it
                return await write(frame)
            self._call.play(Sound.of_pcm(frame.audio, output.sample_rate, output._params.audio_out_channels))
            written = False
            try:
                written = await write(frame)
            finally:
                if written is False:  # nobody is connected
                    self._call.forget()
            return written

        output.write_audio_frame = note_and_write

    async def _heed_interruption(self, _: object, frame: Frame) -> None:
        if isinstance(frame, InterruptionFrame) and self._call.unplayed_s > _PLAYED_OUT_S:
            self._call.interrupt()
