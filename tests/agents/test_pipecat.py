"""Real Pipecat pipelines with its Silero detector. Only the transport's two ends are the simulated room's."""

import asyncio
import runpy
import sys
from contextlib import asynccontextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from loguru import logger
from pipecat.audio.mixers.base_audio_mixer import BaseAudioMixer
from pipecat.audio.vad.silero import SileroVADAnalyzer
from pipecat.frames.frames import (
    FilterEnableFrame,
    InputAudioRawFrame,
    InterruptionFrame,
    TTSAudioRawFrame,
    TTSStoppedFrame,
    VADUserStartedSpeakingFrame,
)
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineParams, PipelineWorker
from pipecat.processors.audio.vad_processor import VADProcessor
from pipecat.transports.base_input import BaseInputTransport
from pipecat.transports.base_output import BaseOutputTransport
from pipecat.transports.base_transport import BaseTransport, TransportParams
from pipecat.workers.runner import WorkerRunner

from tests.agents.room import SPEAKER_RATE, Room, level_db, reply
from tests.agents.simulated_time import run
from unecho import UnechoError
from unecho.pipecat import EchoFilter

ROOT = Path(__file__).resolve().parents[2]
SOUND_CARD_BUFFER_S = 0.02

logger.disable("pipecat")


class Microphone(BaseInputTransport):
    def __init__(self, room, params):
        super().__init__(params)
        self._room, self._running = room, None
        self.heard = []

    async def start(self, frame):
        await super().start(frame)
        await self.set_transport_ready(frame)
        self._running = self.create_task(self._room.run(self._deliver))

    async def cleanup(self):
        await self.cancel_task(self._running)
        await super().cleanup()

    async def push_frame(self, frame, *direction):
        if isinstance(frame, InputAudioRawFrame):
            self.heard.append(frame.audio)
        await super().push_frame(frame, *direction)

    async def _deliver(self, audio):
        await self.push_audio_frame(InputAudioRawFrame(audio, self._room.mic_rate, 1))


class Loudspeaker(BaseOutputTransport):
    """With a long buffer it empties that on an interruption, as Pipecat's own transports of that kind do."""

    def __init__(self, room, params, buffer_s):
        super().__init__(params)
        self._room, self._buffer_s = room, buffer_s
        self.detections_s = []

    async def start(self, frame):
        await super().start(frame)
        await self.set_transport_ready(frame)

    async def write_audio_frame(self, frame):
        await self._room.write(frame.audio, self._buffer_s)
        return True

    async def process_frame(self, frame, direction):
        await super().process_frame(frame, direction)
        if isinstance(frame, VADUserStartedSpeakingFrame):
            self.detections_s.append(self._room.time_s)
        if isinstance(frame, InterruptionFrame) and self._buffer_s > SOUND_CARD_BUFFER_S:
            self._room.clear()


class RoomTransport(BaseTransport):
    def __init__(self, room, params, buffer_s=SOUND_CARD_BUFFER_S):
        super().__init__()
        self._ends = Microphone(room, params), Loudspeaker(room, params, buffer_s)

    def input(self):
        return self._ends[0]

    def output(self):
        return self._ends[1]


@asynccontextmanager
async def running(coroutine):
    task = asyncio.ensure_future(coroutine)
    try:
        yield
        assert not task.done(), task.exception()
    finally:
        task.cancel()
        await asyncio.wait([task])


async def talk_to_the_example(monkeypatch, *, with_unecho, listen_s):
    """When the detector fired, when the near talker began, and when the agent fell silent."""
    room, transports = Room(16000, block_s=0.02, delay_s=0.04), []

    def transport(params):
        if not with_unecho:
            params = params.model_copy(update={"audio_in_filter": None})
        transports.append(RoomTransport(room, params))
        return transports[0]

    sound_card = SimpleNamespace(LocalAudioTransport=transport, LocalAudioTransportParams=TransportParams)
    monkeypatch.setitem(sys.modules, "pipecat.transports.local.audio", sound_card)
    if not with_unecho:
        monkeypatch.setattr(EchoFilter, "attach", lambda *_: None)
    example = runpy.run_path(str(ROOT / "docs/pipecat_agent.py"))
    async with running(example["main"](ROOT / "assets/speech_far.flac")):
        await asyncio.sleep(listen_s)
        began_s = room.talk(2)
        await asyncio.sleep(2)
    return transports[0].output().detections_s, began_s, room.silent_from_s


def test_the_example_speaks_for_20_s_and_a_talker_stops_it_within_300_ms(monkeypatch):
    detections_s, began_s, silent_s = run(talk_to_the_example(monkeypatch, with_unecho=True, listen_s=20.2))
    print(f"silent {1000 * (silent_s - began_s):.0f} ms after the first word")
    assert 20 < began_s < detections_s[0] <= silent_s <= began_s + 0.3


def test_without_unecho_the_example_interrupts_itself(monkeypatch):
    detections_s, began_s, silent_s = run(talk_to_the_example(monkeypatch, with_unecho=False, listen_s=3))
    print(f"silent after {silent_s:.2f} s")
    assert detections_s[0] <= silent_s < began_s


@asynccontextmanager
async def agent(room, buffer_s=SOUND_CARD_BUFFER_S, **params):
    """Pipecat's detector as it comes, which here interrupts nothing."""
    echo = EchoFilter()
    params = TransportParams(audio_in_enabled=True, audio_out_enabled=True, audio_in_filter=echo, **params)
    transport = RoomTransport(room, params, buffer_s)
    echo.attach(transport)
    pipeline = Pipeline([transport.input(), VADProcessor(vad_analyzer=SileroVADAnalyzer()), transport.output()])
    worker = PipelineWorker(pipeline, params=PipelineParams(audio_in_sample_rate=room.mic_rate))
    runner = WorkerRunner(handle_sigint=False)
    await runner.add_workers(worker)

    async def say(seconds, from_s=0):
        await worker.queue_frames([TTSAudioRawFrame(reply(seconds, 22050, from_s), 22050, 1), TTSStoppedFrame()])

    def level_of_last(seconds):
        return level_db(b"".join(transport.input().heard)[-2 * round(seconds * room.mic_rate) :])

    async with running(runner.run()):
        yield SimpleNamespace(
            echo=echo, worker=worker, say=say, level_of_last=level_of_last, detections_s=transport.output().detections_s
        )


@pytest.mark.parametrize(
    ("mic_rate", "delay_s", "buffer_s"),
    [(16000, 0.03, SOUND_CARD_BUFFER_S), (8000, 0.3, 1)],
    ids=["sound card", "telephone behind a long buffer"],
)
def test_replies_that_are_cut_short_and_begin_at_any_moment_are_not_heard(mic_rate, delay_s, buffer_s):
    async def converse():
        async with agent(Room(mic_rate, 0.02, delay_s), buffer_s) as it:
            for turn in range(4):
                await it.say(5, from_s=4 * turn)
                await asyncio.sleep(2.5)
                level_db = it.level_of_last(1)
                await it.worker.queue_frame(InterruptionFrame())
                await asyncio.sleep(0.51)
            return it.detections_s, level_db, it.echo.stats()

    detections_s, level_db, stats = run(converse())
    assert detections_s == []
    assert level_db < -55
    assert stats.delay_ms == pytest.approx(1000 * delay_s, abs=30)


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
        async with agent(Room(16000, 0.02, 0.04), audio_out_mixer=Radio(), audio_out_sample_rate=SPEAKER_RATE) as it:
            await asyncio.sleep(4)
            enabled = it.level_of_last(2), list(it.detections_s)
            await it.worker.queue_frame(FilterEnableFrame(False))
            await asyncio.sleep(2)
            return enabled, (it.level_of_last(1.5), it.detections_s)

    (cleaned_db, detections_s), (bare_db, later_detections_s) = run(listen())
    assert cleaned_db < bare_db - 25
    assert detections_s == [] != later_detections_s


def test_mistakes_in_setting_it_up_are_named():
    async def make_mistakes():
        echo, room = EchoFilter(), Room(16000, 0.02, 0.04)
        with pytest.raises(UnechoError, match=r"attach\(transport\)"):
            await echo.start(16000)
        with pytest.raises(UnechoError, match="audio_in_filter"):
            echo.attach(RoomTransport(room, TransportParams()))
        transport = RoomTransport(room, TransportParams(audio_in_filter=echo))
        with pytest.raises(TypeError, match="the transport itself"):
            echo.attach(transport.output())
        echo.attach(transport)
        with pytest.raises(UnechoError, match="a new one for each transport"):
            echo.attach(transport)

    run(make_mistakes())
