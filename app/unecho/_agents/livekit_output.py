"""The link that goes into a LiveKit session's chain of audio output."""

from typing import Any

from livekit import rtc
from livekit.agents.voice.io import AudioOutput, AudioOutputCapabilities

from unecho._agents.call import Call
from unecho._agents.sound import Sound


class FollowedOutput(AudioOutput):
    """Passes everything on. A sink takes a reply far faster than it plays, so this works out what plays when."""

    def __init__(self, next_in_chain: AudioOutput, call: Call) -> None:
        super().__init__(label="unecho", next_in_chain=next_in_chain, capabilities=AudioOutputCapabilities(pause=True))
        self._call = call
        self._reply: list[Sound] = []
        self._told = 0  # how many of the reply's sounds the call has been told of
        self._is_complete = self._is_paused = False
        self._stopped_at_s: float | None = None  # where in the reply a pause has stopped the sound

    @property
    def sample_rate(self) -> Any:
        return self.next_in_chain.sample_rate

    async def capture_frame(self, frame: rtc.AudioFrame) -> None:
        if self._is_complete:
            self._forget_reply()
        self._reply.append(Sound.of_pcm(frame.data, frame.sample_rate, frame.num_channels))
        self._tell()
        await self.next_in_chain.capture_frame(frame)
        await super().capture_frame(frame)

    def flush(self) -> None:
        super().flush()
        self._is_complete = True
        self.next_in_chain.flush()

    def clear_buffer(self) -> None:
        self._call.drop_unplayed()
        self._forget_reply()
        self.next_in_chain.clear_buffer()

    def pause(self) -> None:
        if not self._is_paused and self._room_position_s() is None:
            told_s = sum(sound.duration_s for sound in self._reply[: self._told])
            self._stopped_at_s = max(told_s - self._call.unplayed_s, 0)
            self._call.drop_unplayed()
        self._is_paused = True
        super().pause()

    def resume(self) -> None:
        self._is_paused = False
        if self._stopped_at_s is None:
            self._tell()
        else:
            self._play_from(self._room_position_s() or self._stopped_at_s)
        super().resume()

    def on_playback_started(self, *, created_at: float) -> None:
        """A sink may have waited for its listener."""
        if not self._is_paused:
            self._play_from(0)
        super().on_playback_started(created_at=created_at)

    def on_playback_progressed(self, *, started_at: float, offset: float, duration: float) -> None:
        """In a pause, this tells that the sound has stopped, and where."""
        if self._is_paused:
            self._call.drop_unplayed()
            self._stopped_at_s = offset + duration
        super().on_playback_progressed(started_at=started_at, offset=offset, duration=duration)

    def on_playback_finished(self, **event: Any) -> None:
        if self._is_complete and self._pending_playback_count <= 1:
            self._forget_reply()
        super().on_playback_finished(**event)

    def _room_position_s(self) -> float | None:
        """Where a room's output would go on after a pause; None for other sinks.

        It plays on until its next frame is due, then throws its queue away and later resumes behind that. No event
        tells how much is lost, so this has to be read from the sink.
        """
        sink = self.next_in_chain
        while sink.next_in_chain:
            sink = sink.next_in_chain
        return getattr(sink, "_source_pushed_duration", None)

    def _tell(self, skipped_s: float = 0) -> None:
        if self._is_paused:
            return
        for sound in self._reply[self._told :]:
            self._call.play(sound.split(skipped_s)[1])
            skipped_s -= sound.duration_s
        self._told = len(self._reply)

    def _play_from(self, position_s: float) -> None:
        self._call.drop_unplayed()
        self._told, self._stopped_at_s = 0, None
        self._tell(position_s)

    def _forget_reply(self) -> None:
        self._reply, self._told, self._is_complete, self._stopped_at_s = [], 0, False, None
