import numpy as np
import pytest

from tests.chain.calls import cancel, noise, power_db, voice_db
from tools.design_filter_bank import SPAN_HOPS, design
from unecho._core.probe import band_spectra


@pytest.fixture(scope="module")
def analysis_series():
    return design()[0]


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 48000])
def test_analysis_is_the_designed_prototype_and_numpys_fft(cpu_path, analysis_series, rate):
    samples = noise(0.1, rate=rate)
    spectra = band_spectra(rate, samples)
    hop = spectra.shape[1]
    span = np.arange(SPAN_HOPS * hop)
    prototype = np.sin(np.pi * np.outer((span + 0.5) / len(span), np.arange(1, 41))) @ analysis_series
    window = prototype[::-1] / np.sqrt(hop * np.sum(prototype**2))
    odd_bins = np.fft.fft(samples[: 20 * hop][-len(span) :] * window)[SPAN_HOPS // 4 :: SPAN_HOPS // 2][:hop]
    np.testing.assert_allclose(spectra[19], odd_bins, atol=1e-6)


def test_the_bands_powers_add_up_to_the_signals():
    samples = noise(2, -20)
    assert power_db(np.linalg.norm(band_spectra(16000, samples), axis=1)) == pytest.approx(-20, abs=0.1)


def test_synthesis_gives_the_input_back(cpu_path):
    """The reference is too faint to be subtracted from such a microphone, and loud enough to engage the chain."""
    mic = noise(1, 10)
    out, _ = cancel(mic, noise(1, -88, seed=1) * (np.arange(len(mic)) < 64) * 100)
    assert 50 < voice_db(mic, out, 0.5, 0.9) < 100
