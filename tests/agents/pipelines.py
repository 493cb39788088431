"""A real Pipecat pipeline around a transport, with a record of what it hears."""

import asyncio
from contextlib import asynccontextmanager

from pipecat.frames.frames import InputAudioRawFrame, InterruptionFrame, TTSAudioRawFrame, TTSStoppedFrame
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineParams, PipelineWorker
from pipecat.processors.frame_processor import FrameProcessor
from pipecat.workers.runner import WorkerRunner

from tests.agents.room import SPEAKER_RATE, level_db, reply
from unecho.pipecat import EchoFilter


class Agent(FrameProcessor):
    """It is where a recogniser and a synthesiser would be."""

    def __init__(self, echo):
        super().__init__()
        self.echo, self.worker, self._heard = echo, None, []

    async def process_frame(self, frame, direction):
        await super().process_frame(frame, direction)
        if isinstance(frame, InputAudioRawFrame):
            self._heard.append(frame)
        else:
            await self.push_frame(frame, direction)

    async def say(self, seconds, from_s=0, destination=None):
        frame = TTSAudioRawFrame(reply(seconds, SPEAKER_RATE, from_s), SPEAKER_RATE, 1)
        frame.transport_destination = destination
        await self.worker.queue_frames([frame, TTSStoppedFrame()])

    async def interrupt(self):
        await self.worker.queue_frame(InterruptionFrame())

    def level_of_last(self, seconds):
        frames = round(seconds * self._heard[-1].sample_rate)
        return level_db(b"".join(frame.audio for frame in self._heard)[-2 * frames :])


@asynccontextmanager
async def pipeline(echo, first, last, rates=(16000, 24000)):
    """Between those two processors."""
    it, runner = Agent(echo), WorkerRunner(handle_sigint=False)
    params = PipelineParams(audio_in_sample_rate=rates[0], audio_out_sample_rate=rates[1])
    it.worker = PipelineWorker(Pipeline([first, it, last]), params=params)
    await runner.add_workers(it.worker)
    running = asyncio.ensure_future(runner.run())
    try:
        await asyncio.sleep(0.503)
        yield it
    finally:
        await it.worker.cancel()
        await running


@asynccontextmanager
async def agent(connect, *arguments, rates=(16000, 24000), **params):
    """`connect` is one of transports.py, and takes the arguments and params."""
    echo = EchoFilter()
    params |= {"audio_in_enabled": True, "audio_out_enabled": True, "audio_in_filter": echo}
    async with connect(*arguments, **params) as transport:
        echo.attach(transport)
        async with pipeline(echo, transport.input(), transport.output(), rates) as it:
            it.transport = transport
            yield it
