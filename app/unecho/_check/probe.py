"""The test signal: a sweep for the room, speech for the canceller, and the sweep again for the clocks."""

import numpy as np
from numpy.typing import NDArray

from unecho._core.assets import asset_path
from unecho._files.clip import read_clip

Signal = NDArray[np.float32]

QUIET_S = 0.7  # for the noise, and for the devices to settle
RING_S = 1.0  # after a sweep: the longest response that is measured
MAX_DELAY_S = 1.0
_SWEEP_S = 1.0
_SPEECH_S = 5.0
_PAUSE_S = 0.3
_FADE_S = 0.05
DURATION_S = QUIET_S + 2 * _SWEEP_S + RING_S + _SPEECH_S + _PAUSE_S + MAX_DELAY_S

_SWEEP_PEAK = 0.07  # -23 dBFS: quieter than a call
_LOW_HZ, _HIGH_HZ = 80, 8000


class Probe:
    def __init__(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate
        self.band_hz = (_LOW_HZ, min(_HIGH_HZ, 0.48 * sample_rate))
        self.sweep = self._faded(self._exponential_sweep())
        speech = self._faded(read_clip(asset_path("speech_far.flac"), sample_rate, _SPEECH_S)[:, 0])
        quiet, ring, pause, end = (np.zeros(self.frames(s)) for s in (QUIET_S, RING_S, _PAUSE_S, MAX_DELAY_S))
        parts: list[NDArray[np.floating]] = [quiet, self.sweep, ring, speech, pause, self.sweep, end]
        starts = np.cumsum([0, *map(len, parts)]).tolist()
        self.signal: Signal = np.concatenate(parts, dtype=np.float32)
        self.sweep_starts: tuple[int, int] = (starts[1], starts[5])
        self.speech = slice(starts[3], starts[5])

    def frames(self, duration_s: float) -> int:
        return round(duration_s * self.sample_rate)

    def _exponential_sweep(self) -> Signal:
        """Farina's sweep: deconvolution puts a loudspeaker's distortion before the response instead of into it."""
        low, high = self.band_hz
        frequencies = np.geomspace(low, high, self.frames(_SWEEP_S))
        return np.asarray(_SWEEP_PEAK * np.sin(2 * np.pi * np.cumsum(frequencies) / self.sample_rate), np.float32)

    def _faded(self, signal: Signal) -> Signal:
        from_start = np.arange(len(signal)) / self.frames(_FADE_S)
        return np.asarray(signal * np.minimum(from_start, from_start[::-1]).clip(max=1), np.float32)
