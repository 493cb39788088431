"""A LiveKit session over the TCP transport of its console, on 127.0.0.1."""

import asyncio

from livekit import rtc
from livekit.agents import Agent, AgentSession
from livekit.agents.cli.tcp_console import WIRE_SAMPLE_RATE, TcpAudioInput, TcpAudioOutput
from livekit.agents.voice.remote_session import TcpSessionTransport
from livekit.protocol.agent_pb.agent_session import AgentSessionMessage

from tests.agents.room import SPEAKER_RATE, Room, level_db, reply
from tests.agents.simulated_time import run, running
from unecho.livekit import EchoFilter

HEADER_BYTES = 4


async def be_the_console(room, reader, writer):
    def send(**content):
        message = AgentSessionMessage(**content).SerializeToString()
        writer.write(len(message).to_bytes(HEADER_BYTES) + message)

    async def deliver(audio):
        format = {"sample_rate": room.mic_rate, "num_channels": 1, "samples_per_channel": len(audio) // 2}
        send(audio_input={"data": audio, **format})

    async with running(room.run(deliver)):
        while header := await reader.read(HEADER_BYTES):
            header += await reader.readexactly(HEADER_BYTES - len(header))
            message = AgentSessionMessage.FromString(await reader.readexactly(int.from_bytes(header)))
            room.play(message.audio_output.data)
            if message.HasField("audio_playback_clear"):
                room.clear()
    writer.close()


async def converse(room, replies, reply_s):
    """The level of what the agent heard from the second reply on."""

    async def receive():
        async for message in transport:
            microphone.push_frame(message.audio_input)

    async def frames(audio):
        for start in range(0, len(audio), 4800):
            yield rtc.AudioFrame(piece := audio[start : start + 4800], SPEAKER_RATE, 1, len(piece) // 2)

    async with await asyncio.start_server(lambda *ends: be_the_console(room, *ends), "127.0.0.1", 0) as console:
        transport, microphone, heard = TcpSessionTransport(*console.sockets[0].getsockname()), TcpAudioInput(), []
        await transport.start()
        session = AgentSession(vad=None, turn_handling={"turn_detection": "manual", "interruption": {"mode": "vad"}})
        session.input.audio, session.output.audio = microphone, TcpAudioOutput(transport)
        await session.start(Agent(instructions=""), record=False)
        EchoFilter().attach(session)
        session._activity.push_audio = lambda frame: heard.append(bytes(frame.data))
        async with running(receive()):
            for turn in range(replies):
                if turn == 1:
                    del heard[:], room.recorded[:]
                await asyncio.sleep(0.5331)
                session.say("", audio=frames(reply(reply_s + 1, from_s=2 * turn)))
                await asyncio.sleep(reply_s)
                await session.interrupt()
        await session.aclose()
        await transport.close()
    return level_db(b"".join(heard))


def test_the_console_lets_no_echo_through():
    room = Room(WIRE_SAMPLE_RATE, 0.01, 0.06, speaker_rate=WIRE_SAMPLE_RATE)
    heard_db = run(converse(room, replies=6, reply_s=2))
    print(f"{room.level_of_last(60) - heard_db:.0f} dB removed")
    assert heard_db < room.level_of_last(60) - 25
