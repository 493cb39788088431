"""What real loudspeakers, microphones and their drivers do that no linear filter can follow."""

import numpy as np
from scipy import ndimage, signal

from tools.training.acoustics import colour, convolve
from tools.training.material import RATE, Audio, Random, amplitude, rms, wander

CONTROL_FRAMES = 32


def compressor_gain(random: Random, audio: Audio, release_s: float) -> Audio:
    peaks = np.abs(audio).reshape(-1, CONTROL_FRAMES).max(axis=1) / rms(audio)
    hold = max(int(release_s * RATE / CONTROL_FRAMES), 1)
    held = ndimage.maximum_filter1d(peaks, hold, origin=(hold - 1) // 2)
    gain = np.maximum(held / random.uniform(0.5, 4), 1) ** -random.uniform(0.3, 1)
    share = random.uniform(0.05, 0.6)
    smooth = 1 + signal.lfilter([share], [1, share - 1], gain - 1)
    return np.interp(np.arange(len(audio)) / CONTROL_FRAMES, np.arange(len(smooth)), smooth).astype(np.float32)


def _compress(random: Random, audio: Audio) -> Audio:
    split = signal.butter(2, random.uniform(400, 3000), fs=RATE, output="sos")
    lows = signal.sosfilt(split, audio).astype(np.float32)
    bands = [lows, audio - lows] if random.random() < 0.5 else [audio]
    compressed: Audio = np.sum(
        [band * compressor_gain(random, band, 0.01 * 40 ** random.random()) for band in bands], 0
    )
    return compressed


def _saturate(random: Random, audio: Audio) -> Audio:
    driven = audio / (rms(audio) * random.uniform(0.8, 7))
    bent = np.tanh(driven) if random.random() < 0.6 else np.clip(driven, -1, random.uniform(0.6, 1.5))
    lopsided: Audio = bent + random.uniform(-0.4, 0.4) * (random.random() < 0.5) * bent * bent
    return lopsided


def _rattle(random: Random, audio: Audio) -> Audio:
    """A case that buzzes when the cone moves far."""
    excursion = convolve(audio, colour(random, 3, 100, random.uniform(400, 1500)))
    shaken = np.maximum(np.abs(excursion) / rms(excursion) - random.uniform(0, 2), 0)
    if random.random() < 0.5:
        shaken *= random.standard_normal(len(audio), np.float32)
    buzz = convolve(shaken, colour(random, 6, random.uniform(500, 4000)))
    return audio + buzz * (rms(audio) / rms(buzz) * amplitude(random.uniform(-35, -8)))


def loudspeaker(random: Random, ref: Audio) -> Audio:
    played = convolve(ref, colour(random, 3, 40 * 10 ** random.random()))
    for fault, share in ((_compress, 0.45), (_saturate, 0.55), (_rattle, 0.35)):
        if random.random() < share:
            played = fault(random, played)
    return convolve(played, colour(random, 5, 80 * 10 ** random.random(), tilt_db=random.uniform(-2, 5)))


def half_cancelled(random: Random, echo: Audio) -> Audio:
    """The device has a canceller or a beamformer of its own, which lets patches of the echo through."""
    spectra = signal.stft(echo, nperseg=256)[2]
    patches = random.standard_normal((random.integers(2, 24), spectra.shape[1] // random.integers(4, 30)))
    decibels = ndimage.zoom(patches, np.divide(spectra.shape, patches.shape), order=1) * random.uniform(3, 14)
    patchy: Audio = signal.istft(spectra * amplitude(np.minimum(decibels, 6)))[1][: len(echo)].astype(np.float32)
    return patchy


def microphone_gain(random: Random, mic: Audio) -> Audio:
    """Gain control, slow or quick, or a noise gate; usually none."""
    draw = random.random()
    if draw < 0.1:
        return compressor_gain(random, mic, 0.02 * 50 ** random.random())
    if draw < 0.16:
        drifting: Audio = amplitude(3 * wander(random, len(mic), 2))
        return drifting
    if draw < 0.22:
        power = ndimage.uniform_filter1d(np.square(mic / rms(mic)), RATE // 30).clip(0)
        gate: Audio = power / (power + 10 ** random.uniform(-3.5, -1.5))
        return gate
    return np.ones(len(mic), np.float32)
