"""A canceller between a framework's two streams of audio, which come in unrelated bursts."""

import math
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from unecho._agents.mic_clock import MicClock
from unecho._agents.sound import Sound
from unecho._core.canceller import EchoCanceller
from unecho._core.samples import RawSamples
from unecho._core.stats import Stats

_ANY_RATE = 16000
# The canceller follows drift by taking a little more from its queue. All further sound waits here, however long.
_LEAD_S = 0.02
_MAX_JITTER_S, _MAX_STALL_S = 0.5, 10
# A track takes its sound only just in time, so the reference waits this long. A codec's round trip is longer.
_TRACK_MARGIN_S = 0.03
# A track that is further than this from the microphone's clock has paused, or is another one.
_MAX_TRACK_OFFSET_S = 0.2


class Call:
    """For one thread. Sound is taken to start playing when it is handed over, or when the sound before it ends."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        if known := sorted(options.keys() & {"sample_rate", "mic_channels"}):
            raise ValueError(f"{known[0]} is taken from the agent's audio. Leave it out.")
        self._options = options
        # Refuses bad options at once, and answers `stats` until there is audio. A room's file needs the real format.
        self._canceller = EchoCanceller(_ANY_RATE, **{name: options[name] for name in options.keys() - {"room"}})
        self._format = _ANY_RATE, 0
        self._clock = MicClock()
        self._waiting: deque[Sound] = deque()
        self._waiting_s = 0.0
        self._track_end_s = -math.inf  # where the queue's end is in the outgoing track
        self.played_at = -math.inf
        """When sound was last handed over, by `time.perf_counter`."""

    @property
    def unplayed_s(self) -> float:
        return max(self._unheard_s - self._pending_s(), 0)

    @property
    def is_hearing(self) -> bool:
        """Whether the microphone's blocks are coming."""
        return self._format[1] > 0 and self._pending_s() < _MAX_JITTER_S

    @property
    def has_played(self) -> bool:
        return self.played_at > -math.inf

    def stats(self) -> Stats:
        return self._canceller.stats()

    def play(self, sound: Sound, track_position_s: float | None = None) -> None:
        """A transport that sends one unbroken track can tell exactly where in it the sound starts."""
        self.played_at = time.perf_counter()
        if (lost_s := self._pending_s() - _MAX_STALL_S) > 0:  # or the sound would pile up behind a muted microphone
            self._clock.give_up(lost_s)
            self._shift(lost_s)
        if not self._unheard_s:
            self._clock.clear_slip()
        pause_s = self._pending_s() - self._unheard_s
        if track_position_s is None:
            pause_s = max(pause_s, 0)
        else:
            exact_s = track_position_s - self._track_end_s
            pause_s = exact_s if abs(exact_s - pause_s) < _MAX_TRACK_OFFSET_S else max(pause_s + _TRACK_MARGIN_S, 0)
        for piece in (sound.silence(max(pause_s, 0)), sound.split(-pause_s)[1]):
            if len(piece.samples):
                self._waiting.append(piece)
                self._waiting_s += piece.duration_s
        if track_position_s is not None:
            self._track_end_s = track_position_s + max(sound.duration_s, -pause_s)

    def drop_unplayed(self) -> None:
        pending_s = self._pending_s()
        if self._queued_s > pending_s:
            self._canceller.drop_reference()
            pending_s = 0
        kept = self._take(pending_s - self._queued_s)
        self._waiting, self._waiting_s = deque(kept), sum(sound.duration_s for sound in kept)
        self._track_end_s = -math.inf

    def clean(self, pcm: RawSamples, sample_rate: int, channels: int, backlog_s: float = 0) -> bytes:
        """`backlog_s` is how much later audio is known to have come already."""
        raw = bytes(pcm)
        if not (frames := len(raw) // (2 * channels)):
            return raw
        if (sample_rate, channels) != self._format:
            self._canceller = EchoCanceller(sample_rate, mic_channels=channels, **self._options)
            self._format = sample_rate, channels
        self._shift(self._clock.advance(frames, sample_rate, time.perf_counter() - backlog_s))
        block_s = frames / sample_rate
        self._track_end_s += max(block_s - self._unheard_s, 0)
        for sound in self._take(block_s + _LEAD_S - self._queued_s):
            self._canceller.push_reference(sound.in_channels(self._options.get("ref_channels", 1)), sound.sample_rate)
        return self._canceller.process(raw)

    @property
    def _queued_s(self) -> float:
        return self._canceller._pushed.unprocessed_frames / self._format[0]

    @property
    def _unheard_s(self) -> float:
        """The duration of played sound for which the microphone's audio has not arrived yet."""
        return self._waiting_s + self._queued_s

    def _pending_s(self) -> float:
        return self._clock.pending_s(time.perf_counter())

    def _shift(self, lost_s: float) -> None:
        """Realigns the reference after the microphone has lost audio, or has delivered surplus audio."""
        if lost_s > 0:
            self._track_end_s += max(lost_s - self._unheard_s, 0)
            self._take(lost_s)
        elif lost_s < 0 and self._waiting:
            self._waiting.appendleft(self._waiting[0].silence(-lost_s))
            self._waiting_s += self._waiting[0].duration_s

    def _take(self, seconds: float) -> list[Sound]:
        taken = []
        while self._waiting and seconds > 0:
            sound = self._waiting.popleft()
            head, rest = sound.split(seconds)
            taken.append(head)
            if len(rest.samples):
                self._waiting.appendleft(rest)
            self._waiting_s = self._waiting_s - head.duration_s if self._waiting else 0
            seconds -= sound.duration_s
        return taken
