"""A canceller between a framework's two streams of audio, which come in unrelated bursts."""

import math
import time
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from unecho._core.canceller import EchoCanceller
from unecho._core.samples import RawSamples, Samples, checked_samples, to_float32
from unecho._core.stats import Stats
from unecho._live.player import to_channels

_ANY_RATE = 16000
# The canceller follows drift by taking a little more from its queue. All further sound waits here, however long.
_LEAD_S = 0.02
# After such a gap the microphone's frames are either late or lost. Late ones have all come within the second time.
_GAP_S, _SETTLING_S = 0.3, 0.1
_LONGEST_STALL_S = 10
_UNNOTICED_LOSS_S = 0.1


class Sound(NamedTuple):
    samples: Samples
    """`(frames, channels)`"""
    sample_rate: int

    @classmethod
    def of_pcm(cls, pcm: RawSamples, sample_rate: int, channels: int) -> "Sound":
        return cls(checked_samples("the output", bytes(pcm), channels), sample_rate)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate

    def in_channels(self, channels: int) -> Samples:
        return self.samples if self.samples.shape[1] == channels else to_channels(to_float32(self.samples), channels)

    def split(self, at_s: float) -> "tuple[Sound, Sound]":
        frames = max(round(at_s * self.sample_rate), 0)
        return Sound(self.samples[:frames], self.sample_rate), Sound(self.samples[frames:], self.sample_rate)


class Call:
    """For one thread. Sound is taken to start playing when it is handed over, or when the sound before it ends."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        if known := sorted(options.keys() & {"sample_rate", "mic_channels"}):
            raise ValueError(f"{known[0]} is taken from the agent's audio. Leave it out.")
        self._options = options
        # Refuses bad options at once, and answers `stats` until there is audio. A room's file needs the real format.
        self._canceller = EchoCanceller(_ANY_RATE, **{name: options[name] for name in options.keys() - {"room"}})
        self._format = _ANY_RATE, 0
        self._waiting: deque[Sound] = deque()
        self._waiting_s = self._block_s = 0.0
        # These three are on the wall clock, which counts only while the microphone's own is missing.
        self._heard_at = self._ends_at = -math.inf
        self._settled_at: float | None = None

    @property
    def unplayed_s(self) -> float:
        return self._waiting_s + self._queued_s

    def stats(self) -> Stats:
        return self._canceller.stats()

    def play(self, sound: Sound) -> None:
        now = time.monotonic()
        if now - self._heard_at > _LONGEST_STALL_S:  # or the sound would pile up behind a muted microphone
            self._skip_unheard(now)
        self._waiting.append(sound)
        self._waiting_s += sound.duration_s
        self._ends_at = max(self._ends_at, now) + sound.duration_s

    def interrupt(self) -> None:
        """Drops all but what may have played since the microphone's last block."""
        kept = self._take(self._block_s - self._queued_s)
        self._waiting, self._waiting_s = deque(kept), sum(sound.duration_s for sound in kept)
        self._ends_at = time.monotonic() + self.unplayed_s

    def forget(self) -> None:
        """All that is unplayed."""
        self._canceller.drop_reference()
        self._waiting.clear()
        self._waiting_s, self._ends_at = 0, -math.inf

    def clean(self, pcm: RawSamples, sample_rate: int, channels: int) -> bytes:
        if (sample_rate, channels) != self._format:
            self._canceller = EchoCanceller(sample_rate, mic_channels=channels, **self._options)
            self._format = sample_rate, channels
        raw = bytes(pcm)
        self._block_s = len(raw) / (2 * channels * sample_rate)
        for sound in self._take(self._block_s + _LEAD_S - self._queued_s):
            self._canceller.push_reference(sound.in_channels(self._options.get("ref_channels", 1)), sound.sample_rate)
        cleaned = self._canceller.process(raw)
        self._keep_time()
        return cleaned

    @property
    def _queued_s(self) -> float:
        return self._canceller._pushed.queued_frames / self._format[0]

    def _take(self, seconds: float) -> list[Sound]:
        taken = []
        while self._waiting and seconds > 0:
            sound = self._waiting.popleft()
            head, rest = sound.split(seconds)
            taken.append(head)
            if len(rest.samples):
                self._waiting.appendleft(rest)
            self._waiting_s -= head.duration_s
            seconds -= sound.duration_s
        return taken

    def _keep_time(self) -> None:
        """The loudspeaker plays on while a muted microphone sends nothing, so that much sound has to be passed over."""
        now = time.monotonic()
        if now - self._heard_at > self._block_s + _GAP_S:
            self._settled_at = now + _SETTLING_S
        self._heard_at = now
        if self._settled_at is not None and now >= self._settled_at:
            self._settled_at = None
            self._skip_unheard(now)
        if self._settled_at is None:
            self._ends_at = now + self.unplayed_s

    def _skip_unheard(self, now: float) -> None:
        to_come_s = max(self._ends_at - now, 0)
        if self.unplayed_s - to_come_s > _UNNOTICED_LOSS_S:
            self._canceller.drop_reference()
            self._take(self._waiting_s - to_come_s)
