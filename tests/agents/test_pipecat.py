"""The Pipecat adapter in real pipelines: the example, mixers, transports of a program's own, and mistakes."""

import asyncio
from contextlib import asynccontextmanager
from importlib.metadata import version

import numpy as np
import pytest
from pipecat.audio.mixers.base_audio_mixer import BaseAudioMixer
from pipecat.frames.frames import (
    FilterEnableFrame,
    InputAudioRawFrame,
    InterruptionFrame,
    UserAudioRawFrame,
)
from pipecat.transports.base_input import BaseInputTransport
from pipecat.transports.base_output import BaseOutputTransport
from pipecat.transports.base_transport import BaseTransport, TransportParams

from tests.agents import transports
from tests.agents.pipelines import agent, pipeline
from tests.agents.protocols import PROTOCOLS
from tests.agents.room import Room, pcm, reply
from tests.agents.simulated_time import run, running
from unecho import UnechoError
from unecho._agents.pipecat_resampling import ConstantDelayResampler
from unecho.pipecat import EchoFilter


class Radio(BaseAudioMixer):
    """Adds a voice that is in no frame of the pipeline."""

    async def start(self, sample_rate):
        self._left = np.frombuffer(reply(20), "<i2")

    async def stop(self): ...
    async def process_frame(self, frame): ...

    async def mix(self, audio):
        added, self._left = np.split(self._left, [len(audio) // 2])
        return (np.frombuffer(audio, "<i2") + added).tobytes()


def test_what_a_mixer_adds_is_removed_until_the_filter_is_disabled():
    async def listen():
        room, twilio = Room(8000, 0.02, 0.14, 8000, tick_s=0.02), PROTOCOLS["twilio"]
        async with agent(transports.fastapi_websocket, room, twilio, audio_out_mixer=Radio()) as it:
            await asyncio.sleep(4)
            removed_db = room.level_of_last(2) - it.level_of_last(2)
            await it.worker.queue_frame(FilterEnableFrame(False))
            await asyncio.sleep(2)
            return removed_db, room.level_of_last(1.5) - it.level_of_last(1.5)

    enabled_db, disabled_db = run(listen())
    assert enabled_db > 25
    assert disabled_db == pytest.approx(0, abs=1)


class OwnInput(BaseInputTransport):
    async def start(self, frame):
        await super().start(frame)
        await self.set_transport_ready(frame)


@asynccontextmanager
async def own_transport(room, **params):
    """As programs write them: it overrides write_audio_frame, and empties its long buffer on an interruption."""

    class OwnOutput(BaseOutputTransport):
        async def start(self, frame):
            await super().start(frame)
            await self.set_transport_ready(frame)

        async def write_audio_frame(self, frame):
            await room.write(frame.audio, buffer_s=1)
            return True

        async def process_frame(self, frame, direction):
            await super().process_frame(frame, direction)
            if isinstance(frame, InterruptionFrame):
                room.clear()

    params = TransportParams(**params)
    inward, outward = OwnInput(params), OwnOutput(params)

    class OwnTransport(BaseTransport):
        def input(self):
            return inward

        def output(self):
            return outward

    async def record():
        await asyncio.sleep(0.2)
        await room.run(lambda audio: inward.push_audio_frame(InputAudioRawFrame(audio, room.mic_rate, 1)))

    async with running(record()):
        yield OwnTransport()


@pytest.mark.filterwarnings("ignore:.*write_audio_frame:DeprecationWarning")
def test_replies_that_are_cut_short_behind_a_programs_own_long_buffer_are_not_heard():
    async def converse():
        room = Room(8000, 0.02, 0.3, tick_s=0.02)
        async with agent(own_transport, room, rates=(8000, 24000)) as it:
            for turn in range(4):
                await it.say(5, from_s=4 * turn)
                await asyncio.sleep(2.5)
                await it.interrupt()
                await asyncio.sleep(0.511)
            return room.level_of_last(8) - it.level_of_last(8), it.echo.stats()

    removed_db, stats = run(converse())
    assert removed_db > 25
    assert stats.delay_ms == pytest.approx(300, abs=30)


@pytest.mark.parametrize("rates", [(24000, 8000), (8000, 16000), (22050, 8000), (8000, 44100)])
def test_the_resampler_gives_as_much_as_it_takes_and_a_clean_tone(rates):
    async def resample(blocks):
        resampler = ConstantDelayResampler()
        return [await resampler.resample(block.tobytes(), *rates) for block in blocks]

    tone = np.frombuffer(pcm(0.5 * np.sin(2 * np.pi * 1000 * np.arange(2 * rates[0]) / rates[0])), "<i2")
    blocks = run(resample(np.split(tone, 100)))
    assert {len(block) for block in blocks} == {2 * rates[1] // 50}
    power = np.abs(np.fft.rfft(np.frombuffer(b"".join(blocks[50:]), "<i2") / 32768)) ** 2
    assert np.sqrt(power[1000]) == pytest.approx(0.25 * rates[1], rel=0.01)
    assert np.delete(power, 1000).sum() < 1e-6 * power[1000]


def quiet_room():
    return Room(16000, 0.02, 0.04)


async def speak_twice(it, destination=None):
    for _ in range(2):
        await it.say(1, destination=destination)
        await asyncio.sleep(4.5)


async def bypass_the_write_method():
    async with agent(transports.local_audio, quiet_room()) as it:
        for method in ("write_frame", "write_audio_frame"):
            vars(it.transport.output()).pop(method, None)
        await speak_twice(it)


async def speak_to_another_destination():
    async with agent(transports.local_audio, quiet_room(), audio_out_destinations=["aside"]) as it:
        await speak_twice(it, "aside")


async def mix_two_transports(hears_through_the_attached):
    echo, params = EchoFilter(), {"audio_in_enabled": True, "audio_out_enabled": True}
    async with (
        transports.local_audio(quiet_room(), audio_in_filter=echo, **params) as attached,
        transports.local_audio(quiet_room(), **params) as other,
    ):
        echo.attach(attached)
        first, last = (attached, other) if hears_through_the_attached else (other, attached)
        async with pipeline(echo, first.input(), last.output()) as it:
            await speak_twice(it)


async def hear_two_participants():
    room = quiet_room()
    room.is_muted = True
    async with agent(transports.local_audio, room) as it:
        for user in "ababab":
            frame = UserAudioRawFrame(audio=bytes(640), sample_rate=16000, num_channels=1, user_id=user)
            await it.transport.input().push_audio_frame(frame)
        await asyncio.sleep(0.1)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (bypass_the_write_method, "no reference has arrived: LocalAudioOutputTransport does not send its audio"),
        (speak_to_another_destination, "no reference has arrived: its audio goes to the destination 'aside'"),
        (lambda: mix_two_transports(True), "no reference has arrived: LocalAudioOutputTransport is not in the"),
        (lambda: mix_two_transports(False), "the microphone does not pass the filter"),
        (hear_two_participants, "audio_in_user_tracks=False"),
    ],
    ids=["another method", "another destination", "another output", "another input", "two participants"],
)
def test_a_filter_that_can_remove_nothing_warns_once_with_the_cause_and_both_versions(mistake, cause, caplog):
    run(mistake())
    (warning,) = (record.message for record in caplog.records if record.name == "unecho.pipecat")
    assert cause in warning
    assert warning.endswith(f"(unecho {version('unecho')}, pipecat-ai {version('pipecat-ai')})")


def test_mistakes_in_setting_it_up_are_named():
    async def make_mistakes():
        echo = EchoFilter()
        with pytest.raises(UnechoError, match=r"attach\(transport\)"):
            await echo.start(16000)
        async with transports.local_audio(quiet_room()) as transport:
            with pytest.raises(UnechoError, match="audio_in_filter"):
                echo.attach(transport)
        async with transports.local_audio(quiet_room(), audio_in_filter=echo) as transport:
            with pytest.raises(TypeError, match="the transport itself"):
                echo.attach(transport.output())
            echo.attach(transport)
            with pytest.raises(UnechoError, match="a new one for each transport"):
                echo.attach(transport)

    run(make_mistakes())
