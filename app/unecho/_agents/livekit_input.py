"""The link that goes into a LiveKit session's chain of audio input."""

import asyncio
import time
from collections import deque

from livekit import rtc
from livekit.agents.voice.io import AudioInput

from unecho._agents.call import Call

# After such a gap, the frames that have piled up come at once, with what the client recorded before it connected.
_GAP_S = 0.3
# A burst is over when nothing has come for this long, or for half a frame.
_BURST_PAUSE_S = 0.005
_MAX_BURST_S = 60


class CleanedInput(AudioInput):
    """Reads a burst to its end before it cleans any of it, since only then is the age of its frames known."""

    def __init__(self, source: AudioInput, call: Call) -> None:
        super().__init__(label="unecho", source=source)
        self._call = call
        self._backlog: deque[rtc.AudioFrame] = deque()
        self._backlog_s = 0.0
        self._reading: asyncio.Future[rtc.AudioFrame] | None = None  # the read that outlasted a burst
        self._gap_from = 0.0
        self.enabled = True

    async def __anext__(self) -> rtc.AudioFrame:
        if not self._backlog:
            await self._read()
        frame = self._backlog.popleft()
        self._backlog_s -= frame.duration
        self._gap_from = time.perf_counter() + frame.duration + _GAP_S
        cleaned = self._call.clean(frame.data, frame.sample_rate, frame.num_channels, self._backlog_s)
        if not self.enabled:
            return frame
        return rtc.AudioFrame(
            cleaned, frame.sample_rate, frame.num_channels, frame.samples_per_channel, userdata=frame.userdata
        )

    async def _read(self) -> None:
        reading, self._reading = self._reading, None
        self._append(await (reading or super().__anext__()))
        if time.perf_counter() < self._gap_from:
            return
        while self._backlog_s < _MAX_BURST_S:
            # A read that is too slow is left running: cancelling it would end a source that is a generator.
            reading = asyncio.ensure_future(super().__anext__())
            try:
                await asyncio.wait([reading], timeout=min(_BURST_PAUSE_S, self._backlog[-1].duration / 2))
            except asyncio.CancelledError:
                self._reading = reading if not reading.cancel() else None
                raise
            if not reading.done() or reading.exception():
                self._reading = reading
                return
            self._append(reading.result())

    def _append(self, frame: rtc.AudioFrame) -> None:
        self._backlog.append(frame)
        self._backlog_s += frame.duration
