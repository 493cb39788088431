"""AdaptiveFilter's contract."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rules.signals import decaying_path, erle_db, misalignment_db, noise_through
from unecho import AdaptiveFilter
from unecho._core.rules.algorithms import FILTER_ALGORITHMS

TAPS = 128
PATH = decaying_path(TAPS, delay=20)
MIC, REF = noise_through(PATH, 16000, snr_db=40)
each_algorithm = pytest.mark.parametrize("algorithm", FILTER_ALGORITHMS)


@each_algorithm
def test_the_defaults_identify_a_path(algorithm):
    adaptive_filter = AdaptiveFilter(algorithm, TAPS)
    error = adaptive_filter.process(MIC, REF)
    assert erle_db(MIC[-2000:], error[-2000:]) > 33
    assert misalignment_db(adaptive_filter.coefficients(), PATH) < -33


@each_algorithm
@settings(max_examples=3)
@given(cuts=st.lists(st.integers(0, len(MIC)), min_size=1, max_size=20))
def test_the_error_does_not_depend_on_how_the_input_is_cut(algorithm, cuts):
    in_parts = AdaptiveFilter(algorithm, TAPS)
    parts = map(in_parts.process, np.split(MIC, sorted(cuts)), np.split(REF, sorted(cuts)))
    np.testing.assert_array_equal(np.concatenate([*parts]), AdaptiveFilter(algorithm, TAPS).process(MIC, REF))


@each_algorithm
def test_reset_makes_it_as_new(algorithm):
    adaptive_filter = AdaptiveFilter(algorithm, TAPS)
    first = adaptive_filter.process(MIC[:1001], REF[:1001])
    adaptive_filter.reset()
    np.testing.assert_array_equal(adaptive_filter.process(MIC[:1001], REF[:1001]), first)


@each_algorithm
def test_without_a_reference_the_microphone_comes_through_latency_samples_late(algorithm):
    adaptive_filter = AdaptiveFilter(algorithm, TAPS)
    error = adaptive_filter.process(MIC[:3000], np.zeros(3000))[adaptive_filter.latency_samples :]
    assert np.abs(error - MIC[: len(error)]).max() < 0.01 * np.abs(MIC).max()
    assert (adaptive_filter.latency_samples > 0) == FILTER_ALGORITHMS[algorithm].subband


@each_algorithm
@pytest.mark.parametrize("taps", [1, 2, 17])
def test_a_very_short_filter_finds_a_gain(algorithm, taps):
    adaptive_filter = AdaptiveFilter(algorithm, taps)
    adaptive_filter.process(REF[:6000] / 2, REF[:6000])
    assert adaptive_filter.coefficients() == pytest.approx(np.eye(taps)[0] / 2, abs=0.02)


@each_algorithm
def test_it_learns_after_long_silence_and_samples_that_are_not_finite(algorithm):
    adaptive_filter = AdaptiveFilter(algorithm, TAPS)
    nothing = np.zeros(20000)
    nothing[[5, 50, 500]] = np.nan, np.inf, -np.inf
    assert not adaptive_filter.process(nothing, nothing).any()
    adaptive_filter.process(MIC, REF)
    assert misalignment_db(adaptive_filter.coefficients(), PATH) < -30


def test_frls_stays_stable_through_pauses_and_a_pure_tone():
    tone = 0.1 * np.sin(0.3 * np.arange(20000))
    ref = np.concatenate([REF, np.zeros(20000), REF, tone, np.tile(REF, 8)])
    mic = np.convolve(ref, PATH)[: len(ref)] + 1e-4 * np.random.default_rng(2).standard_normal(len(ref))
    frls = AdaptiveFilter("frls", TAPS)
    assert np.abs(frls.process(mic, ref)).max() < 2 * np.abs(mic).max()
    assert misalignment_db(frls.coefficients(), PATH) < -50


def test_subband_es_finds_the_decay_itself_and_gains_from_it_after_a_change():
    before, after = (decaying_path(516, seed) * np.logspace(0, -1, 516) for seed in (0, 1))
    mic, ref = noise_through(before, 12000)
    mic[10000:] = noise_through(after, 12000)[0][10000:]
    es, nlms = (AdaptiveFilter(name, 516).process(mic, ref)[-800:] for name in ("subband-es", "subband-nlms"))
    assert erle_db(nlms, es) > 3


@pytest.mark.parametrize("algorithm", ["affine-gradient", "affine-power"])
def test_the_mix_goes_from_the_fast_filter_to_the_slow_one(algorithm):
    both = AdaptiveFilter(algorithm, TAPS, mu=1, mu2=0.1)
    both.process(MIC[:700], REF[:700])
    assert both.mixing > 0.8
    both.process(np.tile(MIC, 2)[700:], np.tile(REF, 2)[700:])
    assert both.mixing < 0.3


def test_other_algorithms_have_no_mix():
    assert AdaptiveFilter("nlms", TAPS).mixing is None


@pytest.mark.parametrize(("dtype", "scale"), [(np.int16, 2**15), (np.int32, 2**31), (np.float64, 1)])
def test_the_error_has_the_shape_and_type_of_mic(dtype, scale):
    mic = (MIC[:500, None] * scale).astype(dtype)
    error = AdaptiveFilter("nlms", TAPS).process(mic, REF[:500])
    assert (error.shape, error.dtype) == (mic.shape, mic.dtype)
    assert error[:, 0] / scale == pytest.approx(AdaptiveFilter("nlms", TAPS).process(MIC[:500], REF[:500]), abs=2e-4)


def test_strided_arrays_and_raw_bytes_are_read_as_they_are():
    stereo = (np.stack([MIC, REF], axis=1) * 2**15).astype(np.int16)
    as_floats = AdaptiveFilter("nlms", TAPS).process(*(stereo / np.float32(2**15)).T)
    as_bytes = AdaptiveFilter("nlms", TAPS).process(stereo[:, 0].tobytes(), stereo[:, 1].tobytes())
    assert np.frombuffer(as_bytes, "<i2") / 2**15 == pytest.approx(as_floats, abs=2**-15)


@pytest.mark.parametrize(
    ("mic", "ref", "cause"),
    [(MIC, REF[:-1], "frames"), (MIC * 32768, REF, "peaks at"), (np.zeros((9, 2)), REF[:9], "shape")],
)
def test_unusable_signals_are_refused(mic, ref, cause):
    with pytest.raises(ValueError, match=cause):
        AdaptiveFilter("nlms", TAPS).process(mic, ref)
