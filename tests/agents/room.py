"""A loudspeaker, a room and a microphone that run on the event loop's clock, in place of a transport's far side."""

import asyncio
import math
import time
from collections import deque

import numpy as np
from scipy.signal import firwin, upfirdn

from tests.chain.calls import power_db, speech
from unecho._room.acoustics import Convolver, overdrive, partition
from unecho._room.responses import make_response

SPEAKER_RATE = 24000
_NEAR_ONSET_S = 0.2  # in the talker's file
_NOISE_DBFS = -65


def pcm(floats):
    return np.rint(np.clip(floats, -1, 1) * 32767).astype("<i2").tobytes()


def reply(seconds, rate=SPEAKER_RATE, from_s=0):
    return pcm(speech(from_s + seconds, rate=rate)[round(from_s * rate) :])


class Room:
    """The echo is about as loud as the near talker. Times are seconds of the room's own."""

    def __init__(self, mic_rate, block_s, delay_s, speaker_rate=SPEAKER_RATE, tick_s=0.01):
        self.mic_rate, self.speaker_rate, self.time_s = mic_rate, speaker_rate, 0
        self._tick_s, self._tick_frames = tick_s, round(tick_s * speaker_rate)
        self.recorded = []  # the microphone's blocks
        self._sounded_s = []  # the end of each tick in which the loudspeaker had something to play
        self.is_muted = self.is_paused = False
        self._block_ticks = round(block_s / self._tick_s)
        self._queue = bytearray()
        self._ticked = asyncio.Event()
        self._on_the_way = deque(np.zeros((round(delay_s / self._tick_s), self._tick_frames)))
        self._convolver = Convolver(self._tick_frames)
        self._partitions = partition(make_response("small-room", 0, speaker_rate, 0), self._tick_frames)
        self._air = np.zeros(2 * self._tick_frames)
        common = math.gcd(mic_rate, speaker_rate)
        self._up, self._down = mic_rate // common, speaker_rate // common
        self._low_pass = self._up * firwin(48 * self._down + 1, 0.93 / max(self._up, self._down), window=("kaiser", 7))
        self._near = np.zeros(0)
        self._noise = np.random.default_rng(0)

    @property
    def queued_s(self):
        return len(self._queue) / 2 / self.speaker_rate

    async def write(self, audio, buffer_s):
        """Returns when the rest fits a buffer of that length."""
        self.play(audio)
        await self.drain(buffer_s)

    async def drain(self, left_s=0):
        while self.queued_s > left_s:
            await self._ticked.wait()

    def play(self, audio):
        self._queue += audio

    def clear(self):
        self._queue.clear()

    def level_of_last(self, seconds):
        """At the microphone."""
        return level_db(b"".join(self.recorded)[-2 * round(seconds * self.mic_rate) :])

    def talk(self, seconds):
        """The near talker's first word reaches the microphone now."""
        self._near = speech(_NEAR_ONSET_S + seconds, "near", self.mic_rate)[round(_NEAR_ONSET_S * self.mic_rate) :]
        return self.time_s

    @property
    def silent_from_s(self):
        """When the loudspeaker first stopped."""
        spans = zip(self._sounded_s, [*self._sounded_s[1:], math.inf], strict=True)
        return next(end_s for end_s, next_end_s in spans if next_end_s - end_s > 1.5 * self._tick_s)

    async def run(self, deliver):
        started, block = time.monotonic(), []
        while True:
            await asyncio.sleep(started + self.time_s + self._tick_s - time.monotonic())
            self.time_s = round(self.time_s + self._tick_s, 3)
            block.append(self._hear(self._play()))
            if len(block) == self._block_ticks:
                if not self.is_muted:
                    self.recorded.append(pcm(np.concatenate(block)))
                    await deliver(self.recorded[-1])
                block = []
            self._ticked.set()
            self._ticked.clear()

    def _play(self):
        size = 0 if self.is_paused else 2 * self._tick_frames
        played = np.frombuffer(self._queue[:size], "<i2") / 32768
        del self._queue[:size]
        if len(played):
            self._sounded_s.append(self.time_s)
        self._on_the_way.append(overdrive(np.pad(played, (0, self._tick_frames - len(played))), 0.1))
        return self._on_the_way.popleft()

    def _hear(self, played):
        frames = round(self._tick_s * self.mic_rate)
        self._air = np.concatenate([self._air[self._tick_frames :], self._convolver.process(played, self._partitions)])
        heard = upfirdn(self._low_pass, self._air, self._up, self._down)[frames : 2 * frames]
        near, self._near = self._near[:frames], self._near[frames:]
        heard[: len(near)] += near
        return heard + 10 ** (_NOISE_DBFS / 20) * self._noise.standard_normal(frames)


def level_db(audio):
    return power_db(np.frombuffer(audio, "<i2") / 32768)
