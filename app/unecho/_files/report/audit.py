"""Measures the residual echo by correlating the output with the reference, a second at a time.

This is independent of the canceller's own figures, which can miss the times when it has lost the echo.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from unecho._files.blocks import Block, mono
from unecho._files.matching.flux import HOP, HOP_S, STEP, STEP_S, flux
from unecho._files.matching.narrowband import RATE

CLEAN_DB = 20  # an output this far under the microphone is taken to be free of echo, and is not correlated
SLICES = 4  # of a step, so that the gaps between a near talker's words count
SLICE_S = STEP_S / SLICES

_QUIET_PARTS = 4  # of a slice, the quietest of which is taken for its background
_NEAR_HOPS = 1


class Findings(NamedTuple):
    """A value for each slice: powers, and how well its step matches the reference, as scores of `flux`."""

    ref: Block
    mic: Block
    out: Block
    background: Block
    mic_score: Block
    out_score: Block
    held_score: Block
    """The microphone's score at the canceller's delay."""


class Audit:
    def __init__(self, sample_rate: int, max_delay_ms: float) -> None:
        self._rows = bytearray()
        self.delay_ms = 0.0
        """As far as the canceller knows it."""
        self._rate = sample_rate
        self._step_frames = round(SLICE_S * sample_rate / _QUIET_PARTS) * _QUIET_PARTS * SLICES
        self._waiting: list[Block] = []
        earlier_steps = math.ceil(max_delay_ms / 1000 / STEP_S) + 1
        self._refs = deque([np.zeros(self._step_frames, np.float32)] * earlier_steps, earlier_steps + 1)
        self._lags = round(max_delay_ms / 1000 * RATE / HOP) + 2 * _NEAR_HOPS + 1

    @property
    def findings(self) -> Findings:
        return Findings(*np.frombuffer(bytes(self._rows), np.float32).reshape(-1, len(Findings._fields)).T)

    def add(self, mic: Block, ref: Block, out: Block) -> None:
        self._waiting.append(np.stack([mono(mic), mono(ref), mono(out)]))
        if sum(block.shape[1] for block in self._waiting) >= self._step_frames:
            signals = np.hstack(self._waiting)
            while signals.shape[1] >= self._step_frames:
                self._listen(*signals[:, : self._step_frames])
                signals = signals[:, self._step_frames :]
            self._waiting = [signals]

    def finish(self) -> None:
        """Measures the last, partial step."""
        missing = -sum(block.shape[1] for block in self._waiting) % self._step_frames
        self.add(*[np.zeros((missing, 1), np.float32)] * 3)

    def _listen(self, mic: Block, ref: Block, out: Block) -> None:
        self._refs.append(ref)
        refs = np.concatenate(self._refs)
        end = len(refs) - min(max(round(self.delay_ms / 1000 * self._rate), 0), len(refs) - len(ref))
        played, heard, left = (part.reshape(SLICES, -1).var(axis=1) for part in (refs[end - len(ref) : end], mic, out))
        background = out.reshape(SLICES, _QUIET_PARTS, -1).var(axis=2).min(axis=1)
        is_suspect = played.any() and left.sum() * 10 ** (CLEAN_DB / 10) > heard.sum()
        scores = self._scores(mic, refs, out) if is_suspect else (math.inf, 0, math.inf)
        self._rows += np.array(np.broadcast_arrays(played, heard, left, background, *scores), np.float32).T.tobytes()

    def _scores(self, mic: Block, refs: Block, out: Block) -> tuple[float, float, float]:
        """The microphone's and the output's score at the microphone's best lag, and `held_score`."""
        heard, left = (flux(self._downsampled(signal, STEP)) for signal in (mic, out))
        played = flux(self._downsampled(refs, STEP + (self._lags - 1) * HOP))
        by_lag = sliding_window_view(played, heard.shape)[:, 0]
        mic_scores = np.einsum("lhb,hb->l", by_lag, heard)
        best = int(np.argmax(mic_scores))
        around = by_lag[max(best - _NEAR_HOPS, 0) : best + _NEAR_HOPS + 1]
        is_held = np.abs(np.arange(len(mic_scores))[::-1] - self.delay_ms / 1000 / HOP_S) <= _NEAR_HOPS
        out_score = np.einsum("lhb,hb->l", around, left).max()
        return float(mic_scores[best]), float(out_score), float(mic_scores.max(where=is_held, initial=0))

    def _downsampled(self, signal: Block, last_frames: int) -> Block:
        return np.asarray(np.pad(soxr.resample(signal, self._rate, RATE, "LQ"), (last_frames, 0))[-last_frames:])
