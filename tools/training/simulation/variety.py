"""Adds synthetic recordings to the real ones. Every draw gives new ones."""

from dataclasses import replace

import numpy as np

from tools.training.simulation import sounds, voices
from tools.training.simulation.corpus import Corpus
from tools.training.simulation.material import Material
from tools.training.simulation.studio import Studio

SECONDS = 10
# Files added for each real file of speech, and of noise.
VOICE_SHARES = {voices.other_pitch: 0.25, voices.whisper: 0.05, voices.held_vowel: 0.04, voices.laughter: 0.02}
NOISE_SHARES = {sounds.typing: 0.1, sounds.ringing: 0.08}
# A file of instruments for each file of music, and a share of the noise besides.
INSTRUMENT_NOISE_SHARE = 0.1


def varied(corpus: Corpus, random: np.random.Generator) -> Material:
    real = corpus.material
    studio = Studio(random, real, SECONDS)
    speech = [make(studio) for make, share in VOICE_SHARES.items() for _ in range(round(share * len(real.speech)))]
    noise = [make(studio) for make, share in NOISE_SHARES.items() for _ in range(round(share * len(real.noise)))]
    noise += [sounds.instruments(studio, corpus.notes) for _ in range(round(INSTRUMENT_NOISE_SHARE * len(real.noise)))]
    music = [sounds.instruments(studio, corpus.notes) for _ in real.music]
    return replace(real, speech=real.speech + speech, noise=real.noise + noise, music=real.music + music)
