"""A LiveKit agent that does not hear itself, and stops when you interrupt it.

python tools/examples/livekit_agent.py dev
"""

from collections.abc import AsyncIterator
from pathlib import Path

import soundfile
from livekit import rtc
from livekit.agents import Agent, AgentServer, AgentSession, JobContext, cli, room_io

from unecho.livekit import EchoFilter

ANSWER = Path(__file__).parents[2] / "assets/speech_far.flac"


async def answer() -> AsyncIterator[rtc.AudioFrame]:
    """In place of a recogniser, a language model and a synthesiser."""
    samples, rate = soundfile.read(ANSWER, dtype="int16")
    yield rtc.AudioFrame(samples.tobytes(), rate, 1, len(samples))


async def entrypoint(ctx: JobContext) -> None:
    session = AgentSession(
        turn_handling={"turn_detection": "vad", "interruption": {"mode": "vad", "min_duration": 0.1}},
        aec_warmup_duration=0,
    )
    # Gain control ahead of a canceller makes the echo swell and fade.
    microphone = room_io.AudioInputOptions(auto_gain_control=False, frame_size_ms=10)
    await session.start(Agent(instructions=""), room=ctx.room, room_options=room_io.RoomOptions(audio_input=microphone))
    EchoFilter().attach(session)
    session.say("", audio=answer())


if __name__ == "__main__":
    server = AgentServer()
    server.rtc_session(entrypoint)
    cli.run_app(server)
