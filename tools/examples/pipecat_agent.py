"""A Pipecat agent on this machine's sound card, which does not hear itself and stops when you interrupt it.

pip install "pipecat-ai[local]"
python tools/examples/pipecat_agent.py assets/speech_far.flac
"""

import asyncio
import sys

import soundfile
from pipecat.audio.vad.silero import SileroVADAnalyzer
from pipecat.audio.vad.vad_analyzer import VADParams
from pipecat.frames.frames import TTSAudioRawFrame
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineWorker
from pipecat.processors.audio.vad_processor import VADProcessor
from pipecat.transports.local.audio import LocalAudioTransport, LocalAudioTransportParams
from pipecat.turns.user_turn_processor import UserTurnProcessor
from pipecat.workers.runner import WorkerRunner

from unecho.pipecat import EchoFilter


async def main(path: str) -> None:
    echo = EchoFilter()
    transport = LocalAudioTransport(
        LocalAudioTransportParams(audio_in_enabled=True, audio_out_enabled=True, audio_in_filter=echo)
    )
    echo.attach(transport)

    # A recogniser, a language model and a synthesiser go between the turns and the output.
    detector = VADProcessor(vad_analyzer=SileroVADAnalyzer(params=VADParams(start_secs=0.1, min_volume=0.5)))
    worker = PipelineWorker(Pipeline([transport.input(), detector, UserTurnProcessor(), transport.output()]))
    answer, rate = soundfile.read(path, dtype="int16")
    await worker.queue_frame(TTSAudioRawFrame(answer.tobytes(), rate, num_channels=1))

    runner = WorkerRunner()
    await runner.add_workers(worker)
    await runner.run()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
