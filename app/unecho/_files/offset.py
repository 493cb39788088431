"""Finds how far apart two recordings start, from the echo of one in the other.

Both are whitened, so that neither level nor timbre counts. Each short stretch of the microphone is correlated with
the reference around it, and votes for the lags that stand out. Votes, unlike correlations, still add up when clock
drift moves the echo.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from unecho._files.blocks import Feed, resampled
from unecho._files.source import Block

MAX_OFFSET_S = 10

_RATE = 4000  # speech has enough below 2 kHz, and there drift blurs the peak least
_FRAME = 256
_WINDOW = np.sin(np.pi * (np.arange(_FRAME) + 0.5) / _FRAME)
_FLOOR = 0.003  # what lies 50 dB below a frame's peak is leakage, and stays weak
_STRETCH = 64 * _FRAME // 2
_LAGS_A_BIN = 16
_REACH = (MAX_OFFSET_S + 2) * _RATE  # the echo's own delay comes on top
_FFT_SIZE = 1 << (2 * _REACH + _STRETCH).bit_length()
_DRIFT_BINS = 2  # a vote counts this far to either side
_CHANCE = 5.0  # in standard deviations: among this many lags, unrelated signals reach it
_MAX_VOTE = 10  # so that one stretch cannot outvote the rest
_FOUND, _CERTAIN = 4, 60
_MEMORY = 0.99  # a stretch: chance votes must not pile up over hours
_RIVAL = 0.6  # a lag with this share of the best one's votes explains the recording as well


def find_lag_s(
    mic: Iterable[Block], mic_rate: int, ref: Iterable[Block], ref_rate: int, likely_s: tuple[float, float]
) -> float | None:
    """How much later the echo is in `mic` than the sound in `ref`, or None if there is no echo.

    A reference that repeats itself fits at several lags: then one within `likely_s` is chosen.
    """
    votes = best_votes = np.zeros(2 * _REACH // _LAGS_A_BIN)
    for correlation in _correlations(_whitened(mic, mic_rate), _whitened(ref, ref_rate)):
        votes = _MEMORY * votes + _votes(correlation)
        best_votes = max(best_votes, votes, key=np.max)
        if votes.max() >= _CERTAIN:
            break
    if best_votes.max() < _FOUND:
        return None
    lags_s = (_REACH - (np.arange(len(votes)) + 0.5) * _LAGS_A_BIN) / _RATE
    likely = best_votes * ((likely_s[0] <= lags_s) & (lags_s <= likely_s[1]))
    return float(lags_s[np.argmax(likely if likely.max() >= _RIVAL * best_votes.max() else best_votes)])


def _whitened(blocks: Iterable[Block], sample_rate: int) -> Iterator[Block]:
    """In mono at _RATE, with every frequency of every frame equally strong. It comes half a frame late."""
    hop = _FRAME // 2
    feed = Feed(resampled((block.mean(axis=1, keepdims=True) for block in blocks), sample_rate, _RATE, 1), 1)
    before, overlap = np.zeros(hop), np.zeros((1, hop))
    while len(block := feed.read(_STRETCH)):
        signal = np.concatenate([before, block[:, 0], np.zeros(-len(block) % hop)])
        spectra = np.fft.rfft(np.lib.stride_tricks.sliding_window_view(signal, _FRAME)[::hop] * _WINDOW)
        magnitudes = np.abs(spectra)
        frames = np.fft.irfft(spectra / (magnitudes + _FLOOR * magnitudes.max(axis=1, keepdims=True) + 1e-9)) * _WINDOW
        yield (frames[:, :hop] + np.vstack([overlap, frames[:-1, hop:]])).astype(np.float32).reshape(-1, 1)
        before, overlap = signal[-hop:], frames[-1:, hop:]


def _correlations(mic: Iterable[Block], ref: Iterable[Block]) -> Iterator[NDArray[np.float64]]:
    """For each stretch, in standard deviations, from the lag +_REACH down to -_REACH."""
    ref_feed = Feed(ref, 1)
    ref_feed.delay(_REACH + _STRETCH)
    around = ref_feed.read_padded(2 * _REACH + _STRETCH)[:, 0]
    for stretch in mic:
        around = np.concatenate([around[_STRETCH:], ref_feed.read_padded(_STRETCH)[:, 0]])
        if stretch.any() and around.any():
            spectrum = np.fft.rfft(around, _FFT_SIZE) * np.fft.rfft(stretch[:, 0], _FFT_SIZE).conj()
            yield _standardised(np.fft.irfft(spectrum)[: 2 * _REACH])


def _standardised(correlation: NDArray[np.float64]) -> NDArray[np.float64]:
    """By the spread of each half second of lags, since tones and pauses make it differ."""
    groups = correlation.reshape(-1, _RATE // 2)
    spreads = np.sqrt(np.square(groups).mean(axis=1, keepdims=True))
    return np.asarray(groups / np.maximum(spreads, spreads.max() / 2 + 1e-12)).ravel()


def _votes(correlation: NDArray[np.float64]) -> NDArray[np.float64]:
    excess = (np.abs(correlation).reshape(-1, _LAGS_A_BIN).max(axis=1) - _CHANCE).clip(0)
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(excess, _DRIFT_BINS), 2 * _DRIFT_BINS + 1).max(axis=1)
    return np.asarray((excess + nearby) / 2 * _MAX_VOTE / max(excess.max(), _MAX_VOTE))
