"""An endless supply of examples. They are simulated as training goes, so they always fit the present linear stage."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tools.training.examples import BANDS, FRAME_HOPS, PAIR_HOPS, STORED_RMS, Example, call_example, source_example
from tools.training.simulation import scenes, sources
from tools.training.simulation.calls import Call
from tools.training.simulation.corpus import Corpus
from tools.training.simulation.material import NARROW_RATE, WIDE_RATE, amplitude
from tools.training.simulation.studio import Studio
from tools.training.simulation.variety import varied

# About an hour of each kind, or 1.5 GB in all. Simulating a call costs as much as training on it, so it is reused.
BUFFERED, CALL_USES, SOURCE_USES = 400, 8, 8
SOURCE_S, WIDE_SHARE = 8, 0.1


class ReplayBuffer:
    """Draws at random, and replaces its oldest example after every `uses` draws. 0 keeps them all."""

    def __init__(self, make: Callable[[], Example], size: int, uses: int, random: np.random.Generator) -> None:
        self._make, self._uses, self._random, self._draws = make, uses, random, 0
        self.examples = [make() for _ in range(size)]

    def draw(self) -> Example:
        self._draws += 1
        if self._uses and self._draws % self._uses == 0:
            self.examples = [*self.examples[1:], self._make()]
        return self.examples[self._random.integers(len(self.examples))]


def _recoloured(example: Example, random: np.random.Generator, spread_db: float) -> Example:
    """By a random gain for each octave, and in float32."""
    decibels = np.interp(np.log2(np.arange(BANDS) + 1), np.arange(7), random.normal(0, spread_db, 7))
    gains = torch.from_numpy(amplitude(decibels - decibels[:4].mean())).float()
    return example._replace(bands=example.bands.float().mul_(gains), top=example.top * gains[-1] ** 2)


def _power(bands: Tensor) -> float:
    return float(torch.linalg.vector_norm(bands)) ** 2 / len(bands) / STORED_RMS**2 + 1e-12


class Supply:
    def __init__(self, corpus: Path, seed: int, *, held_out: bool = False, size: int = BUFFERED) -> None:
        self.random = np.random.default_rng((seed, held_out))
        self._corpora = [Corpus.load(corpus, rate, held_out=held_out) for rate in (NARROW_RATE, WIDE_RATE)]
        self.vary()
        call_uses, source_uses = (0, 0) if held_out else (CALL_USES, SOURCE_USES)
        self._calls = ReplayBuffer(self._new_call, size, call_uses, self.random)
        self._voices = ReplayBuffer(self._new_voice, size, source_uses, self.random)
        self._noises = ReplayBuffer(self._new_noise, size, source_uses, self.random)

    def vary(self) -> None:
        """Draws the synthetic recordings anew."""
        self._narrow, self._wide = (varied(corpus, self.random) for corpus in self._corpora)

    def _new_call(self) -> Example:
        return call_example(scenes.random_call(self._narrow, self._wide, self.random))

    def _studio(self) -> Studio:
        return Studio(self.random, self._wide if self.random.random() < WIDE_SHARE else self._narrow, SOURCE_S)

    def _new_voice(self) -> Example:
        return source_example(scenes.lone_talker(self._studio()))

    def _new_noise(self) -> Example:
        studio = self._studio()
        noise, silence = sources.background(studio, plain_share=0.04), studio.silence()
        return source_example(Call(studio.rate, noise, silence, silence, noise, silence))

    def call(self) -> Example:
        """One that has been through the linear stage."""
        example = _recoloured(self._calls.draw(), self.random, 2.5)
        return example._replace(gain=example.gain * amplitude(self.random.uniform(-5, 5)))

    def mixture(self) -> Example:
        """A voice in noise, with no reference. The linear stage passes such a call unchanged."""
        random = self.random
        voice, noise = _recoloured(self._voices.draw(), random, 2), _recoloured(self._noises.draw(), random, 4)
        over_noise_db = random.uniform(20, 60) if random.random() < 0.12 else random.uniform(-5, 20)
        noise_power = amplitude(-over_noise_db) ** 2
        gain = (noise_power / _power(noise.bands)) ** 0.5
        shift = FRAME_HOPS * int(random.integers(len(noise.speaking)))  # whole frames keep the baseband's phase
        bands = voice.bands.add(noise.bands.roll(shift, 0), alpha=gain)
        top = voice.top.add(noise.top.roll(shift // PAIR_HOPS, 0), alpha=gain**2)
        bands = torch.cat([bands, torch.zeros_like(bands), bands, voice.bands], 2)
        top = torch.cat([top, torch.zeros_like(top), top, voice.top], 1)
        if random.random() < 0.05:  # a telephone's sample rate
            bands[..., BANDS // 2 :], top[:] = 0, 0
        level = amplitude(random.uniform(-52, -14)) / STORED_RMS
        return Example(bands, top, voice.chain, voice.speaking, level, 1 + noise_power)
