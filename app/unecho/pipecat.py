"""Keeps a Pipecat agent from hearing itself."""

import logging
from typing import Any

from unecho._agents.call import Call
from unecho._agents.watchdog import NO_REFERENCE, Watchdog
from unecho._core.errors import UnechoError, needs_framework
from unecho._core.stats import Stats

with needs_framework("unecho.pipecat", "pipecat-ai"):
    from pipecat.audio.filters.base_audio_filter import BaseAudioFilter
    from pipecat.frames.frames import (
        BotStartedSpeakingFrame,
        FilterControlFrame,
        FilterEnableFrame,
        Frame,
        InputAudioRawFrame,
        OutputAudioRawFrame,
    )
    from pipecat.transports.base_transport import BaseTransport

    from unecho._agents.pipecat_output import OutputTap
    from unecho._agents.pipecat_resampling import replace_soxr_streams

__all__ = ["EchoFilter"]

_log = logging.getLogger(__name__)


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
        self._enabled, self._is_started = True, False
        self._watchdog: Watchdog | None = None
        self._tracks: tuple[object, object] = None, None  # the last two that audio came from

    def attach(self, transport: BaseTransport) -> None:
        """Follows what `transport` plays. Call it before the pipeline runs."""
        if not isinstance(transport, BaseTransport):
            raise TypeError(f"attach takes the transport itself, not a {type(transport).__name__}.")
        if self._watchdog:
            raise UnechoError("this EchoFilter is attached already. Make a new one for each transport.")
        params = transport.input()._params
        if params.audio_in_filter is None:
            raise UnechoError("the transport has no input filter. Pass this one in its params, as audio_in_filter.")
        self._channels = params.audio_in_channels
        if serializer := getattr(params, "serializer", None):
            replace_soxr_streams(serializer)
        tap = OutputTap(transport.output(), self._call)
        self._watchdog = Watchdog(_log, "pipecat-ai", lambda _: self._find_fault(tap))
        transport.output().add_event_handler("on_before_push_frame", self._on_output_frame)
        transport.input().add_event_handler("on_before_push_frame", self._on_input_frame)

    def stats(self) -> Stats:
        return self._call.stats()

    async def start(self, sample_rate: int) -> None:
        if not self._watchdog:
            raise UnechoError("EchoFilter does not know what is played. Call its attach(transport) first.")
        self._sample_rate, self._is_started = sample_rate, True

    async def stop(self) -> None:
        if self._watchdog:
            self._watchdog.check()
        self._call.drop_unplayed()

    async def process_frame(self, frame: FilterControlFrame) -> None:
        if isinstance(frame, FilterEnableFrame):
            self._enabled = frame.enable

    async def filter(self, audio: bytes) -> bytes:
        """While disabled it goes on learning the room."""
        cleaned = self._call.clean(audio, self._sample_rate, self._channels)
        return cleaned if self._enabled else audio

    def _find_fault(self, tap: OutputTap) -> str | None:
        if not self._call.has_played:
            return f"{NO_REFERENCE}: {tap.explain_silence()}"
        if not self._is_started:
            return "the microphone does not pass the filter. Make it the audio_in_filter of the pipeline's input."
        return None

    async def _on_output_frame(self, _: object, frame: Frame) -> None:
        assert self._watchdog
        is_sound = isinstance(frame, OutputAudioRawFrame) and not frame.transport_destination
        if is_sound or isinstance(frame, BotStartedSpeakingFrame):
            self._watchdog.note_speech()

    async def _on_input_frame(self, _: object, frame: Frame) -> None:
        """A filter gets bare bytes. What they were shows only in the frame that leaves the input."""
        assert self._watchdog
        if isinstance(frame, BotStartedSpeakingFrame):  # perhaps from another transport's output
            self._watchdog.note_speech()
        if not isinstance(frame, InputAudioRawFrame):
            return
        self._sample_rate, self._channels = frame.sample_rate, frame.num_channels
        track = getattr(frame, "user_id", None), frame.transport_source
        if track == self._tracks[0] != self._tracks[1]:
            self._watchdog.warn("several participants' tracks pass the filter in turn. Set audio_in_user_tracks=False.")
        elif track != self._tracks[1]:
            self._tracks = self._tracks[1], track
