"""Relates the microphone's count of samples to the wall clock, though its blocks come late, in bursts or not at all."""

import math

# A delay that no block has made up for within this time is audio that was lost.
_WINDOW_S = 0.25
# Less is taken for the network's jitter, which does not move the echo.
_MIN_SLIP_S = 0.1
_MAX_DRIFT = 1e-3
# Blocks of 50 ms or more are put together from a network's packets, and the far end plays packet by packet.
_ASSEMBLED_BLOCK_S, _PACKET_S = 0.05, 0.02


class MicClock:
    """Tracks the minimum delay of the blocks, which is the one least affected by jitter."""

    def __init__(self) -> None:
        self.tick_s = _PACKET_S
        """The far end starts a sound only at multiples of this."""
        self._due_at: float | None = None  # when the last block would have come with the least delay
        self._block_frames = 0
        self._window_ends_at: float | None = None
        self._min_late_s = math.inf
        self._slip_s = 0.0
        self._is_in_burst = False

    def pending_s(self, now: float) -> float:
        """How much the microphone has recorded that has not come yet, in whole ticks."""
        if self._due_at is None:
            self._due_at = now
        return max((now - self._due_at) // self.tick_s, 0) * self.tick_s

    def give_up(self, lost_s: float) -> None:
        """Counts that much of the pending audio as lost."""
        assert self._due_at is not None
        self._due_at += lost_s

    def clear_slip(self) -> None:
        """For when sound has been placed by the clock as it is now."""
        self._slip_s, self._is_in_burst = 0, False

    def advance(self, frames: int, sample_rate: int, came_at: float) -> float:
        """Counts a block. Returns how much audio has turned out to be lost, or, if negative, to be surplus."""
        block_s, is_first = frames / sample_rate, not self._block_frames
        self._set_tick(frames, sample_rate)
        late_s = 0 if self._due_at is None else came_at - self._due_at - block_s
        step_s = late_s if is_first else self._step_s(late_s, came_at)
        self._due_at = came_at - late_s + step_s
        slip_s = self._slip_s + step_s
        self._is_in_burst = slip_s < -_MIN_SLIP_S or (self._is_in_burst and step_s < -block_s / 2)
        if is_first or self._is_in_burst or slip_s > _MIN_SLIP_S:
            self._slip_s = 0
            return slip_s
        self._slip_s = math.copysign(max(abs(slip_s) - _MAX_DRIFT * block_s, 0), slip_s)
        return 0

    def _step_s(self, late_s: float, came_at: float) -> float:
        """The clock's correction: at once for an early block, and otherwise by the least lateness in a window."""
        if self._window_ends_at is None:
            self._window_ends_at, self._min_late_s = came_at + _WINDOW_S, math.inf
        self._min_late_s = min(self._min_late_s, max(late_s, 0))
        if came_at < self._window_ends_at:
            return min(late_s, 0)
        self._window_ends_at = None
        return min(late_s, self._min_late_s)

    def _set_tick(self, frames: int, sample_rate: int) -> None:
        tick_frames = math.gcd(frames, self._block_frames)
        if tick_frames >= round(_ASSEMBLED_BLOCK_S * sample_rate):
            tick_frames = math.gcd(tick_frames, round(_PACKET_S * sample_rate))
        self.tick_s, self._block_frames = tick_frames / sample_rate, frames
