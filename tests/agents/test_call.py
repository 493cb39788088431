"""What both adapters share: keeping the two streams together when the microphone's is uneven."""

import asyncio

import numpy as np
import pytest

from tests.agents.room import SPEAKER_RATE, Room, level_db, pcm, reply
from tests.agents.simulated_time import run, running
from tests.chain.calls import noise
from unecho._agents.call import Call
from unecho._agents.sound import Sound


async def hear_a_reply(trouble):
    """The levels of the two seconds that begin one second after the trouble, and the delay then."""
    room, call, bare, cleaned, held = Room(16000, 0.02, 0.1), Call({}), [], [], []

    async def deliver(audio):
        held.append(audio)
        while held and not (trouble == "late" and 4 < room.time_s < 5.5):
            bare.append(held.pop(0))
            cleaned.append(call.clean(bare[-1], 16000, 1))

    running = asyncio.ensure_future(room.run(deliver))
    room.is_muted = trouble == "absent at first"
    call.play(Sound.of_pcm(reply(20), SPEAKER_RATE, 1))
    await room.write(reply(20), buffer_s=20)
    await asyncio.sleep(4)
    room.is_muted = trouble == "muted"
    await asyncio.sleep(1.5)
    room.is_muted = False
    await asyncio.sleep(3)
    running.cancel()
    return level_db(b"".join(bare[-100:])), level_db(b"".join(cleaned[-100:])), call.stats().delay_ms


@pytest.mark.parametrize("trouble", ["late", "muted", "absent at first"])
def test_the_echo_stays_in_place_when_the_microphone_is(trouble):
    bare_db, cleaned_db, delay_ms = run(hear_a_reply(trouble))
    assert cleaned_db < bare_db - 25
    assert delay_ms == pytest.approx(100, abs=25)


def test_the_echo_stays_in_place_when_earlier_audio_trickles_in_first():
    async def converse():
        room, call, cleaned, held = Room(16000, 0.02, 0.1), Call({}), [], [pcm(np.zeros(320))] * 150

        async def deliver(audio):
            held.append(audio)
            for _ in range(min(len(held), 10) if room.time_s > 0.2 else 0):
                cleaned.append(call.clean(held.pop(0), 16000, 1))

        async with running(room.run(deliver)):
            call.play(Sound.of_pcm(reply(20), SPEAKER_RATE, 1))
            room.play(reply(20))
            await asyncio.sleep(5)
        return room.level_of_last(2) - level_db(b"".join(cleaned[-100:])), call.stats().delay_ms

    removed_db, delay_ms = run(converse())
    assert removed_db > 25
    assert delay_ms == pytest.approx(100, abs=25)


def test_replies_keep_their_delay_through_a_network_that_jitters():
    async def converse():
        room, call, cleaned, held = Room(16000, 0.02, 0.1, tick_s=0.02), Call({}), [], []
        random = np.random.default_rng(0)

        async def deliver(audio):
            held.append(audio)
            while held and (len(held) > 4 or random.random() < 0.6):
                cleaned.append(call.clean(held.pop(0), 16000, 1))

        async with running(room.run(deliver)):
            for turn in range(8):
                await asyncio.sleep(0.6331)
                call.play(Sound.of_pcm(reply(1.5, from_s=2 * turn), SPEAKER_RATE, 1))
                await room.write(reply(1.5, from_s=2 * turn), buffer_s=0)
        return room.level_of_last(10) - level_db(b"".join(cleaned[-500:]))

    assert run(converse()) > 27


def test_sound_does_not_pile_up_behind_a_microphone_that_sends_nothing():
    async def speak_for_a_minute():
        call = Call({})
        for _ in range(60):
            call.play(Sound.of_pcm(bytes(2 * SPEAKER_RATE), SPEAKER_RATE, 1))
            await asyncio.sleep(1)
        return call.unplayed_s, call._unheard_s

    assert run(speak_for_a_minute()) == pytest.approx((0, 11), abs=0.1)


def test_the_formats_are_those_of_the_audio_and_the_options_reach_the_canceller():
    call, stereo = Call({"suppressor": "off", "algorithm": "nlms", "tail_ms": 16}), pcm(noise(0.03))
    call.play(Sound.of_pcm(bytes(4000), 44100, 2))
    assert call.clean(stereo, 48000, 2) == stereo  # only such a canceller has no latency
    assert call.clean(stereo, 8000, 1) == stereo


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"strength": 2}, "strength is 2"), ({"strenght": 1}, "strenght"), ({"sample_rate": 16000}, "Leave it out")],
)
def test_a_bad_option_is_refused_before_there_is_audio(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        Call(options)
