"""Whole takes: tracks that lose or gain time, the first second, and what the summary says of them."""

import numpy as np
import pytest

from tests.files.command import CANCELLED_DB, run, summary
from tests.files.recordings import RATE, call, edited, near_voice, read, removed_between_db, removed_db, span, write
from unecho import EchoCanceller


@pytest.fixture
def process(tmp_path):
    def written(mic, ref, *options):
        files = (write(tmp_path / name, signal, subtype="FLOAT") for name, signal in (("m.wav", mic), ("r.wav", ref)))
        return summary(*files, *options, "-o", tmp_path / "out.wav"), read(tmp_path / "out.wav")

    return written


def test_a_reference_without_its_pauses_is_followed_and_the_voice_in_them_kept(process):
    mic, ref = call(20)
    mic = edited(mic, (6.04, 3), (13.04, 20))
    span(mic, 6.5, 9)[:] = span(near_voice(8), 1, 3.5)
    told, out = process(mic, ref)
    assert (told["jumps"], told["echo_left"]) == (2, [])
    assert removed_between_db(mic, out, 9.3, 16) > CANCELLED_DB
    assert removed_between_db(mic, out, 36.3, 43) > CANCELLED_DB
    assert removed_between_db(mic, out - mic, 6.5, 8.9) > 15


def test_both_tracks_may_lose_and_gain_many_times(process):
    mic, ref = call(22)
    mic = edited(mic, (7, -1.5), (18, -0.25))
    told, out = process(mic, edited(ref, (3.5, 14), (11.5, 0.3), (15, 31)))
    assert (told["jumps"], told["warnings"]) == (5, [])
    assert min(removed_between_db(mic, out, second, second + 2) for second in range(0, 20, 2)) > CANCELLED_DB


def test_a_microphone_that_repeats_a_part_gets_that_reference_again(process):
    mic, ref = call(16)
    mic = np.concatenate([span(mic, 0, 10), span(mic, 6, 16)])
    assert removed_between_db(mic, process(mic, ref)[1], 10.5, 20) > CANCELLED_DB


@pytest.mark.parametrize("scene", [{}, {"delay_ms": 400}, {"drift_ppm": -300, "delay_ms": 100}], ids=str)
def test_the_first_second_is_as_clean_as_the_rest(process, scene):
    mic, ref = call(8, **scene)
    learned, live = (process(mic, ref, "--suppressor", "off", *flag)[1] for flag in ([], ["--single-pass"]))
    assert removed_between_db(mic, learned, 0, 1.4) > removed_between_db(mic, live, 4, 8) - 8
    assert removed_between_db(mic, learned, 0, 1.4) > removed_between_db(mic, live, 0, 1.4) + 10


def test_a_single_pass_is_the_live_canceller(process):
    mic, ref = call(4)
    canceller = EchoCanceller(RATE)
    live = canceller.process(mic, ref)[canceller.latency_samples :]
    assert np.array_equal(process(mic, ref, "--single-pass", "--offset", 0)[1][: len(live)], live)


def test_the_summary_counts_the_time_in_which_the_echo_is_lost(process):
    mic, ref = call(20)
    told, out = process(mic, edited(ref, (10, 3)), "--offset", 0)
    assert told["erle_db"] == pytest.approx(removed_db(mic, out, len(mic)), abs=3)
    assert told["erle_db"] < 10
    assert told["unmatched"] == [[pytest.approx(11.5, abs=2), pytest.approx(20, abs=1)]]
    assert "does not match at 0:1" in told["warnings"][0]


def test_echo_that_is_left_is_named(process, tmp_path):
    mic, ref = call(8)
    weak = "--suppressor", "off", "--algorithm", "nlms", "--set", "mu=0.0001"
    told, out = process(mic, ref, *weak)
    assert told["echo_left"] == [[pytest.approx(0, abs=1), pytest.approx(8, abs=1)]]
    assert told["erle_db"] == pytest.approx(removed_db(mic, out, len(mic)), abs=1)
    _, text, warnings = run(tmp_path / "m.wav", tmp_path / "r.wav", *weak, "-o", tmp_path / "out.wav")
    assert "Echo left    0:00-0:08" in text
    assert "echo is left at 0:00-0:08" in warnings


def test_a_reference_that_ends_early_is_named(process):
    mic, ref = call(12)
    assert process(mic, span(ref, 0, 5))[0]["unmatched"] == [[pytest.approx(5, abs=0.5), pytest.approx(12, abs=0.5)]]


def test_a_near_talker_is_not_counted_as_echo(process):
    mic, ref = call(16)
    told, _ = process(mic + edited(span(near_voice(16), 0, 6), (0, 5), (6, 5)), ref)
    assert (told["version"], told["echo_left"], told["unmatched"], told["warnings"]) == (1, [], [], [])
    assert told["erle_db"] > 30
    assert 6 < told["far_end_s"] < 13
