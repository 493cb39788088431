"""What sounds in a call: talkers, singers, music and noise, each at unit level."""

import numpy as np
from scipy import signal

from tools.training.simulation.acoustics import room
from tools.training.simulation.material import Audio, at_level, rms
from tools.training.simulation.studio import Studio, convolve


def harmonic_tone(studio: Studio, hertz: Audio, harmonics: int, slope: float, spread: float = 0.7) -> Audio:
    """One period is drawn, and then read at the given pitch."""
    strengths = studio.random.lognormal(0, spread, harmonics) / np.arange(1, harmonics + 1) ** slope
    period = np.fft.irfft(np.append(0, strengths * np.exp(2j * np.pi * studio.random.random(harmonics))), 1 << 15)
    places = (np.cumsum(hertz, dtype=np.float64) * (len(period) / studio.rate)).astype(np.int64)
    return at_level(period.astype(np.float32)[places % len(period)])


def tune(studio: Studio) -> Audio:
    """The pitch of each frame, in Hz."""
    notes_hz = studio.log_between(110, 330) * 2 ** (studio.random.integers(13, size=5 * studio.seconds) / 12)
    lengths = (studio.rate * studio.random.uniform(0.25, 1.2, len(notes_hz))).astype(int)
    return np.repeat(notes_hz.astype(np.float32), lengths)[: studio.frames]


def played_tune(studio: Studio, hertz: Audio) -> Audio:
    return harmonic_tone(studio, hertz, 10, studio.between(1, 2))


def sung_tune(studio: Studio, hertz: Audio) -> Audio:
    time_s = np.arange(studio.frames, dtype=np.float32) / studio.rate
    vibrato = studio.between(0.003, 0.025) * np.sin(2 * np.pi * studio.between(4.5, 6.5) * time_s)
    pitch_hz = hertz * (1 + studio.between(-0.015, 0.015) + vibrato + 0.004 * studio.wander(0.2))
    tone = harmonic_tone(studio, pitch_hz, 11, studio.between(0.9, 1.6)) * np.exp(0.25 * studio.wander(0.3))
    return at_level(convolve(tone, studio.colour(4, 80)))


def _hum(studio: Studio) -> Audio:
    hertz = float(studio.random.choice([50, 60, 100, 120, studio.log_between(70, 400)]))
    steady_hz = hertz * (1 + studio.log_between(1e-4, 3e-3) * studio.wander(2))
    return harmonic_tone(studio, steady_hz, int(studio.log_between(2, 7000 / hertz)), studio.between(0.3, 1.8))


def _babble(studio: Studio) -> Audio:
    few = sum((studio.stretch_of(studio.material.speech, 1) for _ in range(5)), studio.silence())
    crowd = sum((np.roll(few, studio.random.integers(studio.frames)) for _ in range(studio.random.integers(1, 4))), few)
    return at_level(convolve(crowd, room(studio)))


def _clatter(studio: Studio) -> Audio:
    """Keys, cutlery or steps: bursts that ring for a moment, in a few colours."""
    heard = studio.silence()
    for _ in range(2):
        strokes, count = studio.silence(), int(studio.seconds * studio.log_between(0.5, 6)) + 1
        strokes[studio.random.integers(studio.frames, size=count)] = studio.random.lognormal(0, 0.5, count)
        decay = np.exp(-1 / (studio.rate * studio.log_between(0.001, 0.04)))
        bursts = signal.lfilter([1], [1, -decay], strokes + 1e-9).astype(np.float32) * studio.white()
        heard += at_level(convolve(bursts, studio.colour(studio.between(0, 9), 60, tilt_db=studio.between(-4, 2))))
    return at_level(heard)


def hiss(studio: Studio) -> Audio:
    white = studio.white()
    return white if studio.chance(0.25) else at_level(convolve(white, studio.colour(3, 20, 1e5, studio.between(-7, 0))))


def _noise(studio: Studio) -> Audio:
    draw = studio.random.random()
    if draw < 0.07:
        return _hum(studio)
    if draw < 0.13:
        return _babble(studio)
    if draw < 0.17:
        return studio.stretch_of(studio.material.music)
    if draw < 0.25:
        return _clatter(studio)
    recorded = studio.stretch_of([studio.pick(studio.material.noise)], speed_spread=1.6)
    if studio.chance(0.5):
        return at_level(convolve(recorded, studio.colour(4, 20, tilt_db=studio.between(-3, 3))))
    return recorded


def background(studio: Studio, plain_share: float) -> Audio:
    if studio.chance(plain_share):
        return hiss(studio)
    noise = _noise(studio) + hiss(studio) * studio.gain_between(-40, 0)
    return at_level(noise + _noise(studio) * studio.gain_between(-15, 0) if studio.chance(0.25) else noise)


def voice(studio: Studio, files: list[Audio]) -> Audio:
    audio = studio.stretch_of(files)
    if studio.chance(0.5):  # from the middle of a word on, as when a call is joined
        audio = np.roll(audio, -int(np.argmax(np.abs(audio) > rms(audio))))
    if studio.chance(0.55):
        highest_hz = studio.between(3400, 0.47 * studio.rate) if studio.chance(0.2) else 1e5
        audio = convolve(audio, studio.colour(3, studio.log_between(30, 240), highest_hz, studio.between(-2, 3)))
    return at_level(audio)


def far_end(studio: Studio) -> Audio:
    """At the level of a reference."""
    material = studio.material
    far = voice(studio, material.music if studio.chance(0.15) else material.speech)
    if studio.chance(0.08):
        far += studio.stretch_of(material.music) * studio.gain_between(-20, -3)
    if studio.chance(0.5):
        far *= studio.turns(talk_s=5, pause_s=1.2)
    if studio.chance(0.55):
        far += background(studio, plain_share=0.6) * studio.gain_between(-55, -12)
    return np.clip(far * studio.gain_between(-42, -15), -1, 1)


def near_end(studio: Studio, without_pause_share: float) -> Audio:
    """Before the room."""
    near = voice(studio, studio.material.singing if studio.chance(0.02) else studio.material.speech)
    return near if studio.chance(without_pause_share) else near * studio.turns(talk_s=3, pause_s=3)
