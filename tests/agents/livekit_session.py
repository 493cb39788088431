"""A real LiveKit session whose two tracks are the simulated room's."""

import asyncio
from contextlib import asynccontextmanager
from types import SimpleNamespace

from livekit import rtc
from livekit.agents import AgentSession

ROUND_TRIP_S = 0.15


class Loudspeaker:
    """In place of rtc.AudioSource, whose queue runs on a clock of its own."""

    def __init__(self, room, queue_size_ms):
        self._room, self._buffer_s = room, queue_size_ms / 1000
        self.clear_queue, self.wait_for_playout = room.clear, room.drain

    @property
    def queued_duration(self):
        return self._room.queued_s

    async def capture_frame(self, frame):
        await self._room.write(bytes(frame.data), self._buffer_s)

    async def aclose(self): ...


@asynccontextmanager
async def joined(room, monkeypatch, entrypoint):
    """Runs an agent's entrypoint, and then does what a participant's joining does to its RoomIO."""
    sessions, start = [], AgentSession.start
    monkeypatch.setattr(rtc, "AudioSource", lambda *_, queue_size_ms: Loudspeaker(room, queue_size_ms))
    monkeypatch.setattr(AgentSession, "start", lambda self, *a, **k: sessions.append(self) or start(self, *a, **k))
    await entrypoint(SimpleNamespace(room=rtc.Room()))
    (session,) = sessions
    it = SimpleNamespace(session=session, detections_s=[], held=[], held_until_s=0)
    session.on("user_state_changed", lambda ev: ev.new_state == "speaking" and it.detections_s.append(room.time_s))
    inward, outward = session.room_io._audio_input, session.room_io._audio_output

    async def deliver(audio):
        it.held.append(rtc.AudioFrame(bytearray(audio), room.mic_rate, 1, len(audio) // 2))
        while it.held and room.time_s >= it.held_until_s:
            inward._process_frame(it.held[0])
            await inward._data_ch.send(it.held.pop(0))

    await asyncio.sleep(0.5)
    monkeypatch.setattr(outward, "_publish_track", lambda: asyncio.sleep(0, outward.subscribed.set_result(None)))
    await outward.start()
    running = asyncio.ensure_future(room.run(deliver))
    try:
        yield it
        assert not running.done(), running.exception()
    finally:
        await session.aclose()
        running.cancel()
