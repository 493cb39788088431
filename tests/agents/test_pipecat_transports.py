"""The same conversation through each transport and serializer of Pipecat's that needs no provider's server."""

import asyncio

import pytest

from tests.agents import transports
from tests.agents.pipelines import agent
from tests.agents.protocols import PROTOCOLS, protobuf
from tests.agents.room import Room
from tests.agents.simulated_time import run

ROUND_TRIP_S = 0.14


def check_a_conversation(caplog, connect, room, *arguments, **params):
    """Short replies begin at any moment, and every other one is interrupted. Then the caller talks over one."""

    async def converse():
        async with agent(connect, room, *arguments, **params) as it:
            for turn in range(7):
                await it.say(5 if turn % 2 else 1.5, from_s=2 * turn)
                await asyncio.sleep(1.6)
                if turn % 2:
                    await it.interrupt()
                await asyncio.sleep(0.5331)
            removed_db = room.level_of_last(10) - it.level_of_last(10)
            await it.say(2)
            room.talk(2)
            await asyncio.sleep(2)
            return removed_db, room.level_of_last(1.5) - it.level_of_last(1.5)

    removed_db, double_talk_lost_db = run(converse())
    print(f"{removed_db:.0f} dB removed")
    assert removed_db > 27  # the room's noise allows 31
    assert double_talk_lost_db < 7  # half of the power is echo
    assert [record.message for record in caplog.records if record.name.startswith("unecho")] == []


def telephone(protocol):
    return Room(protocol.rate, 0.02, ROUND_TRIP_S, protocol.rate, tick_s=0.02)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_serializer_on_fastapi_lets_no_echo_through(caplog, name):
    protocol = PROTOCOLS[name]
    rates = (16000, 16000 if name == "protobuf" else 24000)  # the others resample
    check_a_conversation(caplog, transports.fastapi_websocket, telephone(protocol), protocol, rates=rates)


@pytest.mark.parametrize(
    "connect", [transports.websocket_server, transports.websocket_client], ids=["server", "client"]
)
def test_a_plain_websocket_lets_no_echo_through(caplog, connect):
    check_a_conversation(caplog, connect, telephone(PROTOCOLS["twilio"]), PROTOCOLS["twilio"])


def test_a_client_may_send_at_another_rate_than_the_pipelines(caplog):
    protocol = protobuf(24000)
    check_a_conversation(caplog, transports.websocket_server, telephone(protocol), protocol, rates=(16000, 24000))


def test_webrtc_lets_no_echo_through(caplog):
    check_a_conversation(caplog, transports.small_webrtc, Room(48000, 0.02, 0.04, speaker_rate=48000))


def test_a_sound_card_lets_no_echo_through(caplog):
    check_a_conversation(caplog, transports.local_audio, Room(16000, 0.02, 0.04))
