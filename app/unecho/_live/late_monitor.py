"""Notices a monitor whose audio is delivered after its own echo, and holds the microphone back until it has come.

No server says so reliably, and the canceller's delay search cannot measure it: that looks for an echo after the
reference. So this correlates the two off the audio thread (GCC-PHAT), for negative delays only.

A reference that repeats the microphone, as sidetone does, comes after it too, and must not be cancelled. The two differ
in their impulse response: only a room's has reverberation after its peak. The far end's own echo of our output has that
too, but stays just as late however long the microphone waits.
"""

import logging
import math
import threading
import time
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._live.engine import Engine
from unecho._live.tap import Tap
from unecho._native import lib

Signal = NDArray[np.float32]

_TAKE_S = 1.5
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 30  # with headphones there is never anything to find
_FAR_END_DBFS = -55
_WORKING_ERLE_DB = 15
_SPEECH_HZ = (200, 4000)
_CLEAR_PEAK = 12  # times the correlation's deviation
_SEGMENT_S = 0.17
_REVERB_S = (0.002, 0.04)
_REVERB_RATIO, _MIN_REVERB_SHARE = 3, 0.005
_MARGIN_S = 0.012  # by which the reference then leads

_log = logging.getLogger(__name__)


def lateness_frames(mic: Signal, ref: Signal, sample_rate: int) -> int:
    """By how much the reference trails its echo; 0 if it does not, or if that is not clear."""
    size = 1 << (len(mic) + sample_rate // 2).bit_length()
    cross = np.fft.rfft(mic, size) * np.fft.rfft(ref, size).conj()
    correlation = np.abs(np.fft.irfft(_in_speech_band(cross / (np.abs(cross) + 1e-20), sample_rate)))
    lateness = size - int(np.argmax(correlation))
    if correlation.max() <= _CLEAR_PEAK * np.sqrt(np.mean(correlation**2)):
        return 0
    in_reach = lateness <= sample_rate * lib.UE_MAX_HOLD_MS / 1000
    return lateness if in_reach and _reverberates(mic[:-lateness], ref[lateness:], sample_rate) else 0


def _reverberates(mic: Signal, ref: Signal, sample_rate: int) -> bool:
    length = 2 * round(_SEGMENT_S * sample_rate / 2)
    heard, played = (
        np.fft.rfft(np.lib.stride_tricks.sliding_window_view(signal, length)[:: length // 4] * np.hanning(length))
        for signal in (mic, ref)
    )
    power = np.sum(np.abs(played) ** 2, axis=0)
    response = np.sum(heard * played.conj(), axis=0) / (power + 1e-4 * power.mean() + 1e-20)
    energies = np.fft.irfft(_in_speech_band(response, sample_rate)) ** 2
    first, last = (round(seconds * sample_rate) for seconds in _REVERB_S)
    after, before = energies[first:last].sum(), energies[-last:-first].sum()
    return bool(after > max(_REVERB_RATIO * before, _MIN_REVERB_SHARE * energies.sum()))


def _in_speech_band(spectrum: NDArray[np.complex128], sample_rate: int) -> NDArray[np.complex128]:
    """With soft edges, which do not ring themselves."""
    low, high = _SPEECH_HZ
    place = (np.linspace(0, sample_rate / 2, len(spectrum)) - low) / (high - low)
    weighted: NDArray[np.complex128] = spectrum * np.sin(np.pi * place.clip(0, 1))
    return weighted


class LateMonitor:
    """Listens now and then while the far end talks and the filter achieves little."""

    def __init__(self, engine: Engine) -> None:
        self.hold_frames = 0
        self._engine = engine
        self._tap: Tap | None = None
        self._pause_s = _FIRST_PAUSE_S
        self._due = 0.0
        self._first_lateness = 0
        self._follows_output = False

    def reset(self) -> None:
        """Drops the hold, for a change of devices."""
        self.rest()
        self._follows_output = False
        self._hold(0)

    def rest(self) -> None:
        if self._tap:
            self._tap.close()
        self._tap, self._pause_s, self._due = None, _FIRST_PAUSE_S, 0

    def maintain(self) -> None:
        stats, now = self._engine.reading.native_stats, time.monotonic()
        if self._follows_output or stats.linear_erle_db > _WORKING_ERLE_DB:
            self.rest()
        elif now < self._due:
            return
        elif self._tap:
            self._judge(self._tap)
        elif stats.ref_dbfs > _FAR_END_DBFS:
            with suppress(UnechoError):  # all taps are in use
                self._tap, self._due = Tap(self._engine, threading.Event()), now + _TAKE_S

    def set_lateness(self, lateness: int) -> None:
        """Adjusts the microphone's hold to the reference's lateness in frames, as measured with the present hold."""
        rate = self._engine.config.sample_rate
        if self.hold_frames and abs(lateness - self._first_lateness) < self.hold_frames / 2:
            self._follows_output = True
            self._hold(0)
            return
        self._first_lateness = self._first_lateness if self.hold_frames else lateness
        self._hold(min(self.hold_frames + lateness + math.ceil(_MARGIN_S * rate), rate * lib.UE_MAX_HOLD_MS // 1000))
        _log.info("the loudspeaker's monitor is late, so the microphone waits %.0f ms", 1000 * self.hold_frames / rate)

    def _judge(self, tap: Tap) -> None:
        rate = self._engine.config.sample_rate
        with tap:
            take = tap.read()
        self._tap, self._due = None, time.monotonic() + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        if len(take.mic) > rate and (frames := lateness_frames(take.mic, take.ref.mean(axis=1), rate)):
            self.rest()
            self.set_lateness(frames)

    def _hold(self, frames: int) -> None:
        self.hold_frames = frames
        lib.ue_engine_hold_microphone(self._engine.native, frames)
