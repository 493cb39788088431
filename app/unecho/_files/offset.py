"""Finds how far apart two recordings start, from the echo of one in the other.

It correlates how their spectra's fine structure changes, not their waveforms. That survives what a waveform does
not: reverberation, a distorting loudspeaker, a moving microphone and clock drift. Level and timbre do not count.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from unecho._files.blocks import Feed, resampled
from unecho._files.source import Block

MAX_OFFSET_S = 10

_RATE = 8000
_FRAME, _HOP = 512, 128  # long enough to resolve the harmonics of a voice
_WINDOW = np.hanning(_FRAME).astype(np.float32)
_FIRST_BIN, _BINS = 6, 216  # about the telephone band
_NEIGHBOURS = 4  # a bin is compared with this many on either side, which removes the rhythm that all speech shares
_SPAN_HOPS = 2  # a change is measured over this time
_FLOOR = 1e-4  # of a frame's mean power: below it is leakage
_STRETCH_HOPS = 512
_REACH_HOPS = 768  # MAX_OFFSET_S, and the echo's own delay on top
_MEMORY = 0.7  # a stretch: drift moves the lag, so old evidence has to fade

# Scores are in standard deviations. Unrelated speech reaches 9, or 17 if synthetic; real echoes 25 to 300.
_FOUND, _CERTAIN = 18, 40
_RIVAL = 0.8  # a lag with this share of the best score explains the recording as well


def find_lag_s(
    mic: Iterable[Block], mic_rate: int, ref: Iterable[Block], ref_rate: int, likely_s: tuple[float, float]
) -> float | None:
    """How much later the echo is in `mic` than the sound in `ref`, to about 16 ms, or None if there is no echo.

    It reads no further than it has to. A reference that repeats itself fits at several lags, and then one within
    `likely_s` is chosen.
    """
    lags_s = np.arange(_REACH_HOPS, -_REACH_HOPS, -1) * _HOP / _RATE
    best = np.zeros(len(lags_s))
    for scores in _scores(_changes(mic, mic_rate), _changes(ref, ref_rate)):
        best = max(best, scores, key=np.max)
        if best.max() >= _CERTAIN:
            break
    if best.max() < _FOUND:
        return None
    likely = best * ((likely_s[0] <= lags_s) & (lags_s <= likely_s[1]))
    return float(lags_s[np.argmax(likely if likely.max() >= _RIVAL * best.max() else best)])


def _changes(blocks: Iterable[Block], sample_rate: int) -> Iterator[Block]:
    """`(hops, _BINS)`, a stretch at a time: from -1 where a bin falls against its neighbours to 1 where it rises."""
    feed = Feed(resampled((block.mean(axis=1, keepdims=True) for block in blocks), sample_rate, _RATE, 1), 1)
    before = np.zeros(_FRAME + (_SPAN_HOPS - 1) * _HOP, np.float32)
    while len(block := feed.read(_STRETCH_HOPS * _HOP)) >= _HOP:
        signal = np.concatenate([before, block[:, 0]])
        before = signal[-len(before) :]
        spectra = np.fft.rfft(sliding_window_view(signal, _FRAME)[::_HOP] * _WINDOW)
        powers = np.square(np.abs(spectra[:, _FIRST_BIN : _FIRST_BIN + _BINS + 2 * _NEIGHBOURS]))
        levels = np.log(powers + _FLOOR * powers.mean(axis=1, keepdims=True) + 1e-12)
        rises = levels[_SPAN_HOPS:] - levels[:-_SPAN_HOPS]
        shared = sum(rises[:, first : first + _BINS] for first in range(2 * _NEIGHBOURS + 1)) / (2 * _NEIGHBOURS + 1)
        yield np.tanh((rises[:, _NEIGHBOURS:-_NEIGHBOURS] - shared) / 2).astype(np.float32)


def _scores(mic: Iterable[Block], ref: Iterable[Block]) -> Iterator[NDArray[np.float64]]:
    """After each stretch of the microphone, the score of each lag from +_REACH_HOPS downwards."""
    ref_feed = Feed(ref, _BINS)
    ref_feed.delay(_REACH_HOPS + _STRETCH_HOPS)
    around = ref_feed.read_padded(2 * _REACH_HOPS + _STRETCH_HOPS)
    correlation = variance = np.zeros(2 * _REACH_HOPS)
    for stretch in mic:
        around = np.concatenate([around[_STRETCH_HOPS:], ref_feed.read_padded(_STRETCH_HOPS)])
        stretch_power, around_power = (np.square(part).mean(axis=1, keepdims=True) for part in (stretch, around))
        correlation = _MEMORY * correlation + _correlate(stretch, around)
        variance = _MEMORY**2 * variance + _BINS * _correlate(stretch_power, around_power)
        # Where little overlaps, such as the two files' first sounds, a match means little.
        yield correlation / np.sqrt(np.maximum(variance, variance.max() / 10 + _BINS))


def _correlate(stretch: Block, around: Block) -> NDArray[np.float64]:
    spectra = np.fft.rfft(around, axis=0) * np.fft.rfft(stretch, len(around), axis=0).conj()
    return np.fft.irfft(spectra.sum(axis=1))[: 2 * _REACH_HOPS].astype(np.float64)
