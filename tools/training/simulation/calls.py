"""Random calls: who talks when, through which device, and in how much noise."""

from dataclasses import dataclass, replace

import numpy as np
import soxr
from scipy import ndimage

from tools.training.simulation import devices, echoes, sources
from tools.training.simulation.acoustics import room
from tools.training.simulation.material import Audio, amplitude, at_level, rms
from tools.training.simulation.studio import Studio, convolve


@dataclass(frozen=True)
class Call:
    rate: int
    mic: Audio
    ref: Audio
    voice: Audio
    """The near talker's part of the microphone."""
    background: Audio
    """The part that is neither voice nor echo."""
    words: Audio
    """The near talker before the room, at unit level: it tells when they speak."""

    def resampled(self, rate: int) -> "Call":
        signals = (self.mic, self.ref, self.voice, self.background, self.words)
        return Call(rate, *(soxr.resample(audio, self.rate, rate) for audio in signals))


def recorded(studio: Studio, ref: Audio, echo: Audio, words: Audio, voice: Audio, background: Audio) -> Call:
    """Through one microphone. `voice` is the words at their level beside the echo."""
    if words.any() and studio.chance(0.55):
        voice = at_level(convolve(voice, room(studio, close=True))) * rms(voice)
    mic = echo + voice + background
    level = studio.gain_between(-14, 0) if studio.chance(0.06) else studio.gain_between(-52, -17)
    gain = devices.microphone_gain(studio, mic) * (level / max(rms(mic), 0.3))
    heard, background = np.clip(mic * gain, -1, 1), background * gain
    voice = np.clip(voice * gain + background, -1, 1) - background
    return Call(studio.rate, heard, ref, voice, background, words * (gain > 0.05 * gain.max()))


def _with_echo(studio: Studio, ref: Audio, echo: Audio, words: Audio | None = None) -> Call:
    if words is None:
        without_pause_share = 0.15 if studio.seconds > 2 * echoes.SETTLED_S else 0.55
        words = studio.silence() if studio.chance(0.22) else sources.near_end(studio, without_pause_share)
    near_db = float(np.clip(studio.random.normal(0, 8), -18, 25))
    if studio.chance(0.3):
        background = sources.background(studio, plain_share=0.25) * studio.gain_between(-28, -5)
    else:
        background = sources.background(studio, plain_share=0.6) * studio.gain_between(-62, -20)
    gain = float(amplitude(near_db))
    return recorded(studio, ref, echo, words, words * gain, background * min(gain, 1))


def usual_call(studio: Studio) -> Call:
    ref = sources.far_end(studio)
    return _with_echo(studio, ref, studio.silence() if studio.chance(0.06) else echoes.usual_echo(studio, ref))


def troubled_call(studio: Studio) -> Call:
    ref = sources.far_end(studio)
    return _with_echo(studio, ref, echoes.troubled_echo(studio, ref))


def noisy_call(studio: Studio) -> Call:
    """The far end is silent."""
    ref = studio.silence() if studio.chance(0.7) else sources.hiss(studio) * studio.gain_between(-95, -55)
    words = studio.silence() if studio.chance(0.04) else sources.near_end(studio, without_pause_share=0.65)
    gain = studio.gain_between(-70, -25) if studio.chance(0.12) else studio.gain_between(-22, 5)
    voice, background = words, sources.background(studio, plain_share=0.08) * gain
    if studio.chance(0.2):  # a loud talker, and then a far softer one
        change, softer = int(studio.frames * studio.between(0.1, 0.5)), studio.gain_between(-38, -8)
        words = np.concatenate([words[:change], sources.near_end(studio, without_pause_share=0.8)[change:]])
        voice, background = np.concatenate([words[:change], softer * words[change:]]), softer * background
    return recorded(studio, ref, studio.silence(), words, voice, background)


def phone_call(studio: Studio) -> Call:
    codec, band = str(studio.random.choice(devices.CODECS)), studio.colour(1, 60, studio.between(3300, 3900))
    ref = sources.far_end(studio)
    ref = convolve(ref, band) if studio.chance(0.6) else ref
    call = _with_echo(studio, ref, echoes.echo_over_line(studio, ref, codec))
    call = replace(call.resampled(devices.PHONE_RATE).resampled(studio.rate), ref=ref)
    mic = devices.through_codec(studio, call.mic, codec)
    # The codec's noise belongs to whichever is the louder at the time.
    near, whole = (ndimage.uniform_filter1d(np.square(x), studio.rate // 50).clip(0) for x in (call.voice, call.mic))
    return replace(call, mic=mic, voice=call.voice + (mic - call.mic) * np.minimum(near / (whole + 1e-12), 1))


def karaoke_call(studio: Studio) -> Call:
    tune = sources.tune(studio)
    band = sources.played_tune(studio, tune) + studio.stretch_of(studio.material.music) * studio.gain_between(-12, 3)
    ref = at_level(band, studio.between(-35, -18))
    song = sources.sung_tune(studio, tune) * studio.turns(talk_s=5, pause_s=4)
    return _with_echo(studio, ref, echoes.usual_echo(studio, ref), song)
