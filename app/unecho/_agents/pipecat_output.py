"""Takes the reference from a Pipecat transport's output."""

from typing import Any

from pipecat.frames.frames import Frame, InterruptionFrame, OutputAudioRawFrame
from pipecat.serializers.base_serializer import FrameSerializer
from pipecat.transports.base_output import BaseOutputTransport

from unecho._agents.call import Call
from unecho._agents.sound import Sound

# Any transport that is further ahead of its loudspeaker than this is taken to empty its buffer on an interruption.
_PLAYED_OUT_S = 0.2


def _is_overridden_by_pipecat(instance: object, base: type, method: str) -> bool:
    subclasses = (each for each in type(instance).__mro__ if each is not base and issubclass(each, base))
    return any(method in vars(each) and each.__module__.startswith("pipecat.") for each in subclasses)


def _clears_on_interruption(output: BaseOutputTransport) -> bool:
    """Pipecat's transports override process_frame just for that, and all its serializers pass the interruption on."""
    serializer = getattr(output._params, "serializer", None)
    is_told = serializer is None or _is_overridden_by_pipecat(serializer, FrameSerializer, "serialize")
    return is_told and _is_overridden_by_pipecat(output, BaseOutputTransport, "process_frame")


class OutputTap:
    """Wraps the method that Pipecat has its transports override, since no hook sees the audio both whole and in time.

    The output filter comes before the volume, the mixer and the DTMF tones. Observers and later processors get a frame
    only once the write has returned, which on a sound card can be after the echo has begun.
    """

    def __init__(self, output: BaseOutputTransport, call: Call) -> None:
        self._output, self._call = output, call
        self._clears = _clears_on_interruption(output)
        self._destination: str | None = None
        # From Pipecat 1.19 on, write_audio_frame is called only if a transport overrides it.
        is_inherited = getattr(type(output), "write_audio_frame", None) is getattr(
            BaseOutputTransport, "write_audio_frame", None
        )
        self._method = "write_frame" if is_inherited and hasattr(output, "write_frame") else "write_audio_frame"
        self._write = getattr(output, self._method)
        setattr(output, self._method, self._note_and_write)
        output.add_event_handler("on_after_process_frame", self._on_interruption)

    def explain_silence(self) -> str:
        name = type(self._output).__name__
        if self._destination:
            return f"its audio goes to the destination {self._destination!r}, and only the default one is followed."
        if not self._output.sample_rate:
            return f"{name} is not in the pipeline. Attach the filter to the transport that plays the agent's voice."
        return f"{name} does not send its audio through {self._method}(). This transport or release is not supported."

    async def _note_and_write(self, frame: Frame) -> Any:
        if not isinstance(frame, OutputAudioRawFrame):
            return await self._write(frame)
        if frame.transport_destination:  # a track of its own, which would play beside the voice and not after it
            self._destination = frame.transport_destination
            return await self._write(frame)
        sound = Sound.of_pcm(frame.audio, self._output.sample_rate, self._output._params.audio_out_channels)
        self._call.play(sound, self._track_position_s())
        written = False
        try:
            written = await self._write(frame)
        finally:
            if written is False:  # nobody is connected
                self._call.drop_unplayed()
        return written

    def _track_position_s(self) -> float | None:
        """SmallWebRTC fills its pauses with silence on a clock of its own, which only its track can tell."""
        track = getattr(getattr(self._output, "_client", None), "_audio_output_track", None)
        sent_frames = getattr(track, "_timestamp", None)
        return None if sent_frames is None else sent_frames / self._output.sample_rate

    async def _on_interruption(self, _: object, frame: Frame) -> None:
        if isinstance(frame, InterruptionFrame) and (self._clears or self._call.unplayed_s > _PLAYED_OUT_S):
            self._call.drop_unplayed()
