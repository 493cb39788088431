"""Real LiveKit sessions with its Silero detector and its RoomIO. Only the two tracks are the simulated room's."""

import asyncio
import time
from contextlib import asynccontextmanager
from importlib.metadata import version

import pytest
from livekit import rtc
from livekit.agents import Agent, AgentSession, room_io
from livekit.agents.voice.io import AudioOutput, AudioOutputCapabilities

from tests.agents.livekit_session import ROUND_TRIP_S, joined
from tests.agents.room import SPEAKER_RATE, Room, level_db, pcm, reply
from tests.agents.simulated_time import run
from tests.chain.calls import speech
from unecho import UnechoError
from unecho.livekit import EchoFilter


class OwnOutput(AudioOutput):
    """A sink such as programs write for a transport of their own. It pauses at once and loses nothing."""

    def __init__(self, room):
        super().__init__(label="own", capabilities=AudioOutputCapabilities(pause=True), sample_rate=SPEAKER_RATE)
        self._room, self._is_playing = room, False

    async def capture_frame(self, frame):
        await super().capture_frame(frame)
        await self._room.write(bytes(frame.data), buffer_s=60)
        if not self._is_playing:
            self._is_playing = True
            self.on_playback_started(created_at=time.time())

    def flush(self):
        super().flush()

    def clear_buffer(self):
        self._room.clear()
        if self._is_playing:
            self._is_playing = False
            self.on_playback_finished(playback_position=0, interrupted=True)

    def pause(self):
        self._room.is_paused = True

    def resume(self):
        self._room.is_paused = False


@asynccontextmanager
async def agent(monkeypatch, room, *, own_output=False, turns="vad", **microphone):
    """LiveKit's detector as it comes, which here interrupts nothing."""
    echo, heard = EchoFilter(), []

    async def entrypoint(ctx):
        session = AgentSession(
            turn_handling={"turn_detection": turns, "interruption": {"mode": "vad", "min_duration": 99}}
        )
        options = room_io.RoomOptions(audio_input=room_io.AudioInputOptions(**microphone), text_output=False)
        await session.start(Agent(instructions=""), room=ctx.room, room_options=options)
        if own_output:
            session.output.audio = OwnOutput(room)
        echo.attach(session)
        push_audio = session._activity.push_audio
        session._activity.push_audio = lambda frame: heard.append(bytes(frame.data)) or push_audio(frame)

    async def frames(audio):
        for start in range(0, len(audio), 4410):
            yield rtc.AudioFrame(piece := audio[start : start + 4410], 22050, 1, len(piece) // 2)

    async with joined(room, monkeypatch, entrypoint) as it:
        it.echo, it.heard = echo, heard
        it.say = lambda seconds, from_s=0: it.session.say("", audio=frames(reply(seconds, 22050, from_s)))
        it.level_of_last = lambda seconds: level_db(b"".join(heard)[-2 * round(seconds * room.mic_rate) :])
        yield it


def test_replies_that_are_cut_short_and_begin_at_any_moment_are_not_heard(monkeypatch):
    async def converse():
        async with agent(monkeypatch, Room(24000, 0.01, ROUND_TRIP_S), auto_gain_control=False) as it:
            for turn in range(4):
                it.say(5 if turn else 40, from_s=4 * turn)  # the first is longer than a canceller's own queue
                await asyncio.sleep(2.5)
                level_db = it.level_of_last(1)
                await it.session.interrupt()
                await asyncio.sleep(0.51)
            return it.detections_s, level_db

    detections_s, level_db = run(converse())
    assert detections_s == []
    assert level_db < -55


@pytest.mark.parametrize("own_output", [False, True], ids=["RoomIO", "own output"])
def test_a_reply_that_is_paused_and_resumed_is_not_heard(monkeypatch, own_output):
    """LiveKit does so when an interruption turns out to be a cough."""

    async def converse():
        room = Room(24000, 0.01, ROUND_TRIP_S)
        async with agent(monkeypatch, room, own_output=own_output, auto_gain_control=False) as it:
            it.say(12)
            for pause_s in (1, 0.01, 0.33):
                await asyncio.sleep(2)
                it.session.output.audio.pause()
                await asyncio.sleep(pause_s)
                it.session.output.audio.resume()
            await asyncio.sleep(2)
            cleaned = it.level_of_last(6), list(it.detections_s)
            it.echo.enabled = False
            await asyncio.sleep(1)
            return *cleaned, it.level_of_last(1), it.echo.stats()

    cleaned_db, detections_s, bare_db, stats = run(converse())
    assert detections_s == []
    assert cleaned_db < bare_db - 25
    assert stats.delay_ms == pytest.approx(1000 * ROUND_TRIP_S, abs=30)


def test_short_replies_are_not_heard_through_frames_of_the_default_length(monkeypatch, caplog):
    async def converse():
        room = Room(24000, 0.05, ROUND_TRIP_S)
        async with agent(monkeypatch, room, auto_gain_control=False) as it:
            for turn in range(7):
                await asyncio.sleep(0.6331)
                await it.say(1.5, from_s=2 * turn)
            return room.level_of_last(10) - it.level_of_last(10)

    assert run(converse()) > 27
    assert "EchoFilter" not in caplog.text


@pytest.mark.parametrize("arrives_s", [0.1, 0.7, 2.9])
def test_audio_from_before_connecting_passes_and_the_greeting_is_not_heard(monkeypatch, arrives_s):
    """RoomIO holds the microphone's frames back until that audio has come, for up to 3 s."""
    before = pcm(speech(3, "near", 24000))

    async def converse():
        room = Room(24000, 0.01, ROUND_TRIP_S)
        async with agent(monkeypatch, room, turns="manual", auto_gain_control=False) as it:
            it.held_until_s = arrives_s
            it.held += [rtc.AudioFrame(bytearray(before[at:][:4800]), 24000, 1, 2400) for at in range(0, 144000, 4800)]
            await asyncio.sleep(0.305)
            it.say(8)
            await asyncio.sleep(5)
            return room.level_of_last(3.5) - it.level_of_last(3.5), level_db(b"".join(it.heard[:30]))

    removed_db, before_db = run(converse())
    assert removed_db > 25
    assert before_db == pytest.approx(level_db(before), abs=0.5)


@pytest.mark.parametrize(
    ("end", "cause"),
    [("output", "no reference has arrived: session.output.audio was replaced"), ("input", "session.input.audio was")],
)
def test_a_filter_that_was_cut_out_warns_once_with_the_cause_and_both_versions(monkeypatch, caplog, end, cause):
    async def converse():
        async with agent(monkeypatch, Room(24000, 0.01, ROUND_TRIP_S)) as it:
            await it.say(1)
            getattr(it.session, end).audio = getattr(it.session.room_io, f"audio_{end}")
            for _ in range(2):
                await asyncio.sleep(1)
                await it.say(1)

    run(converse())
    (warning,) = (record.message for record in caplog.records if record.name == "unecho.livekit")
    assert cause in warning
    assert warning.endswith(f"(unecho {version('unecho')}, livekit-agents {version('livekit-agents')})")


def test_mistakes_in_setting_it_up_are_named(monkeypatch, caplog):
    async def make_mistakes():
        with pytest.raises(TypeError, match="takes an AgentSession"):
            EchoFilter().attach(Agent(instructions=""))
        with pytest.raises(UnechoError, match=r"after `await session.start"):
            EchoFilter().attach(AgentSession())
        async with agent(monkeypatch, Room(24000, 0.05, ROUND_TRIP_S)) as it:
            with pytest.raises(UnechoError, match="a new one for each session"):
                it.echo.attach(it.session)
            it.say(1)
            await asyncio.sleep(0.1)
            EchoFilter().attach(it.session)

    run(make_mistakes())
    assert "before it speaks" in caplog.text
