"""The papers' rules inside EchoCanceller."""

import numpy as np
import pytest

from tests.rules.calls import TAIL_MS, cancelled_db, echo_of, speech
from tests.rules.signals import erle_db
from unecho import EchoCanceller
from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS

RATE = 16000
each_rule = pytest.mark.parametrize("algorithm", [name for name in CANCELLER_ALGORITHMS if name != "auto"])
each_family = pytest.mark.parametrize("algorithm", ["sc-ipnlms", "subband-es", "affine-gradient", "pcp"])


def canceller(algorithm, rate=RATE, **options):
    return EchoCanceller(rate, **{"algorithm": algorithm, "tail_ms": TAIL_MS, "suppressor": "off", **options})


@each_rule
@pytest.mark.parametrize("dbfs", [-55, -10])
def test_it_converges_on_quiet_and_on_loud_speech(algorithm, dbfs):
    ref = speech(5, dbfs)
    assert cancelled_db(canceller(algorithm), echo_of(ref), ref, last_frames=RATE) > 22


@each_rule
def test_double_talk_and_silence_do_not_undo_convergence(algorithm):
    ref = speech(10)
    ref[7 * RATE : 9 * RATE] = 1e-5 * np.random.default_rng(0).standard_normal(2 * RATE)
    before, during, after = zip(
        *(np.split(signal, [5 * RATE, 9 * RATE]) for signal in (echo_of(ref), ref)), strict=True
    )
    subject = canceller(algorithm)
    subject.process(*before)
    assert cancelled_db(subject, *during, near=speech(4, -30, talker="near")) > 10
    assert cancelled_db(subject, *after, last_frames=RATE * 9 // 10) > 18


@each_family
def test_a_faint_reference_under_a_loud_near_end_teaches_it_no_huge_gain(algorithm):
    hiss = 3e-5 * np.random.default_rng(0).standard_normal(2 * RATE)
    subject, ref = canceller(algorithm), speech(2)
    subject.process(speech(2, -15, talker="near"), hiss)
    assert np.linalg.norm(subject.coefficients()) < 10
    assert cancelled_db(subject, echo_of(ref), ref) > 0


@each_family
def test_it_lets_go_of_an_echo_that_has_vanished(algorithm):
    subject, ref = canceller(algorithm), speech(3)
    subject.process(echo_of(ref), ref)
    noise = 1e-4 * np.random.default_rng(0).standard_normal(len(ref))
    assert erle_db(noise[-RATE:], subject.process(noise, ref)[-RATE:]) == pytest.approx(0, abs=1)


def test_a_faint_earlier_echo_does_not_draw_its_taps_from_the_loud_one():
    ref = speech(6)
    echo = echo_of(ref, delay_s=0.3) + 0.1 * echo_of(ref, seed=1) * (np.arange(len(ref)) > 2 * RATE)
    assert cancelled_db(canceller("subband-es"), echo, ref, last_frames=RATE) > 12


@each_family
def test_it_follows_a_change_of_path_and_of_delay(algorithm):
    ref = speech(10)
    echo = np.concatenate([echo_of(ref)[: 4 * RATE], echo_of(ref, seed=1, delay_s=0.15)[4 * RATE :]])
    assert cancelled_db(canceller(algorithm), echo, ref, last_frames=RATE) > 20


@each_family
@pytest.mark.parametrize("rate", [8000, 44100, 48000])
def test_it_converges_at_other_rates(algorithm, rate):
    ref = speech(4, rate=rate)
    assert cancelled_db(canceller(algorithm, rate), echo_of(ref, rate), ref, last_frames=rate) > 18


@each_family
def test_each_microphone_learns_each_loudspeaker(algorithm):
    ref = np.stack([speech(6), speech(6, talker="near")], axis=1)
    mic = np.stack([echo_of(ref[:, 0], seed=2 * mic) + echo_of(ref[:, 1], seed=2 * mic + 1) for mic in (0, 1)], axis=1)
    subject = canceller(algorithm, mic_channels=2, ref_channels=2)
    assert cancelled_db(subject, mic, ref, last_frames=RATE) > 18
    paths = subject.coefficients()
    predicted = sum(np.convolve(ref[:, channel], paths[1, channel])[: len(ref)] for channel in (0, 1))
    assert erle_db(mic[:, 1], mic[:, 1] - predicted) > 6  # paths in the wrong places would give 0


@each_rule
def test_the_output_does_not_depend_on_how_the_input_is_cut(algorithm):
    ref = speech(3)
    mic, cuts = echo_of(ref), np.sort(np.random.default_rng(0).integers(len(ref), size=60))
    parts = map(canceller(algorithm).process, np.split(mic, cuts), np.split(ref, cuts))
    np.testing.assert_array_equal(np.concatenate([*parts]), canceller(algorithm).process(mic, ref))


@each_rule
def test_only_the_subband_rules_have_latency(algorithm):
    assert (canceller(algorithm).latency_samples > 0) == CANCELLER_ALGORITHMS[algorithm].subband


@each_family
def test_the_suppressor_works_behind_it(algorithm):
    ref = speech(4)
    assert cancelled_db(canceller(algorithm, suppressor="auto"), echo_of(ref), ref, last_frames=RATE) > 22


@each_family
def test_samples_that_are_not_finite_do_no_lasting_harm(algorithm):
    ref = speech(6)
    mic = echo_of(ref)
    mic[RATE], ref[2 * RATE] = np.nan, np.inf
    assert cancelled_db(canceller(algorithm), mic, ref, last_frames=RATE) > 22
