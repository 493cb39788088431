"""What real loudspeakers, microphones, their drivers and telephone lines do that no linear filter can follow."""

import io

import numpy as np
import soundfile
import soxr
from scipy import ndimage, signal

from tools.training.simulation.material import Audio, amplitude, rms
from tools.training.simulation.studio import Studio, convolve

CONTROL_S = 0.002
PHONE_RATE = 8000
PACKET_S = 0.02
CODECS = ("GSM610", "GSM610", "G721_32", "IMA_ADPCM", "ULAW")


def compressor_gain(studio: Studio, audio: Audio, release_s: float) -> Audio:
    step = int(CONTROL_S * studio.rate)
    peaks = np.abs(audio).reshape(-1, step).max(axis=1) / rms(audio)
    hold = max(int(release_s / CONTROL_S), 1)
    held = ndimage.maximum_filter1d(peaks, hold, origin=(hold - 1) // 2)
    gain = np.maximum(held / studio.between(0.5, 4), 1) ** -studio.between(0.3, 1)
    share = studio.between(0.05, 0.6)
    smooth = (1 + signal.lfilter([share], [1, share - 1], gain - 1)).astype(np.float32)[:, None]
    slopes = np.diff(smooth, axis=0, append=smooth[-1:])
    gains: Audio = (smooth + slopes * np.linspace(0, 1, step, endpoint=False, dtype=np.float32)).ravel()
    return gains


def _compress(studio: Studio, audio: Audio) -> Audio:
    bands = [audio]
    if studio.chance(0.5):
        split = signal.butter(2, studio.between(400, 3000), fs=studio.rate, output="sos")
        lows = signal.sosfilt(split, audio).astype(np.float32)
        bands = [lows, audio - lows]
    return sum((band * compressor_gain(studio, band, studio.log_between(0.01, 0.4)) for band in bands), 0 * audio)


def _saturate(studio: Studio, audio: Audio) -> Audio:
    driven = audio / (rms(audio) * studio.between(0.8, 7))
    bent = np.tanh(driven) if studio.chance(0.6) else np.clip(driven, -1, studio.between(0.6, 1.5))
    lopsided: Audio = bent + studio.between(-0.4, 0.4) * studio.chance(0.5) * bent * bent
    return lopsided


def _rattle(studio: Studio, audio: Audio) -> Audio:
    """A case that buzzes when the cone moves far."""
    excursion = convolve(audio, studio.colour(3, 100, studio.between(400, 1500)))
    shaken = np.maximum(np.abs(excursion) / rms(excursion) - studio.between(0, 2), 0)
    if studio.chance(0.5):
        shaken *= studio.white()
    buzz = convolve(shaken, studio.colour(6, studio.between(500, 4000)))
    return audio + buzz * (rms(audio) / rms(buzz) * studio.gain_between(-35, -8))


def virtual_bass(studio: Studio, audio: Audio) -> Audio:
    """A driver for a small loudspeaker replaces the bass with its overtones."""
    split_hz = studio.between(110, 320)
    bass = convolve(audio, studio.colour(0, 20, split_hz))
    rest = convolve(audio, studio.colour(0, 1.2 * split_hz))
    driven = bass / rms(bass)
    bent = studio.between(0, 1) * np.abs(driven) + studio.between(0, 1) * np.tanh(driven * studio.log_between(1, 8))
    overtones = convolve(bent, studio.colour(2, 1.2 * split_hz, studio.between(500, 1500)))
    return rest + overtones * (rms(rest) / rms(overtones) * studio.gain_between(-14, 0))


def loudspeaker(studio: Studio, ref: Audio) -> Audio:
    played = convolve(ref, studio.colour(3, studio.log_between(40, 400)))
    for fault, share in ((_compress, 0.45), (_saturate, 0.55), (_rattle, 0.35)):
        if studio.chance(share):
            played = fault(studio, played)
    return convolve(played, studio.colour(5, studio.log_between(80, 800), tilt_db=studio.between(-2, 4)))


def half_cancelled(studio: Studio, echo: Audio) -> Audio:
    """The device has a canceller or a beamformer of its own, which lets patches of the echo through."""
    spectra, random = signal.stft(echo, nperseg=studio.rate * 16 // 1000)[2], studio.random
    patches = random.standard_normal((random.integers(2, 24), spectra.shape[1] // random.integers(4, 30)), np.float32)
    decibels = ndimage.zoom(patches, np.divide(spectra.shape, patches.shape), order=1) * studio.between(3, 14)
    patchy: Audio = signal.istft(spectra * amplitude(np.minimum(decibels, 6)))[1][: len(echo)].astype(np.float32)
    return patchy


def microphone_gain(studio: Studio, mic: Audio) -> Audio:
    """Gain control, slow or quick, a noise gate, or a mute for a while; usually none."""
    draw = studio.random.random()
    if draw < 0.1:
        return compressor_gain(studio, mic, studio.log_between(0.02, 1))
    if draw < 0.16:
        drifting: Audio = amplitude(3 * studio.wander(2))
        return drifting
    if draw < 0.22:
        power = ndimage.uniform_filter1d(np.square(mic / rms(mic)), studio.rate // 30).clip(0)
        gate: Audio = power / (power + studio.log_between(3e-4, 3e-2))
        return gate
    if draw < 0.25:
        return np.maximum(studio.turns(talk_s=6, pause_s=2), studio.gain_between(-70, -30))
    return studio.silence() + 1


def through_codec(studio: Studio, audio: Audio, codec: str) -> Audio:
    """To the telephone's band and back, at the same level."""
    scale, file = studio.gain_between(-32, -22) / rms(audio), io.BytesIO()
    narrow = np.clip(soxr.resample(audio * scale, studio.rate, PHONE_RATE), -1, 1)
    soundfile.write(file, narrow, PHONE_RATE, codec, format="WAV")
    file.seek(0)
    decoded = soundfile.read(file, len(narrow), dtype="float32")[0]
    heard: Audio = soxr.resample(decoded, PHONE_RATE, studio.rate)[: len(audio)] / scale
    return heard


def through_network(studio: Studio, audio: Audio) -> Audio:
    """Lost packets are made up from the one before, and a jitter buffer gains or drops one now and then."""
    packet, random = int(PACKET_S * studio.rate), studio.random
    packets = audio.reshape(-1, packet).copy()
    for lost in np.flatnonzero(random.random(len(packets)) < studio.between(0, 0.07)):
        packets[lost] = packets[lost - 1] * studio.between(0, 0.9)
    changes = random.random(len(packets)) < studio.chance(0.75) * PACKET_S / studio.log_between(0.8, 5)
    late = np.abs(np.cumsum(changes * random.choice([-1, 1, 1, -1, 2, -2], len(packets))) + random.integers(4, 20))
    source = np.arange(len(packets)) - late
    played: Audio = (packets[source] * (source >= 0)[:, None]).ravel()
    return played
