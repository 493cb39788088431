import numpy as np
import pytest

from tests.files.recordings import RATE, call, later
from unecho._files.offset import find_lag_s


def lag_s(mic, ref):
    return find_lag_s([mic[:, None]], RATE, [ref[:, None]], RATE, likely_s=(0, 1))


def near(seconds):
    return pytest.approx(seconds, abs=0.02)


@pytest.mark.parametrize(
    "scene",
    [{}, {"far_end": "noise"}, {"room": "hall", "near_talker": True, "drift_ppm": 1000, "distortion": 1}],
    ids=["speech", "noise", "trouble"],
)
def test_a_reference_is_found_ten_seconds_either_way(scene):
    mic, ref = call(8, **scene)
    assert lag_s(later(mic, 10), ref) == near(10.04)
    assert lag_s(mic, later(ref, 10)) == near(-9.96)


def test_levels_do_not_matter():
    mic, ref = call(8)
    assert lag_s(mic[3 * RATE :] / 1000, ref * 2) == near(-2.96)


def test_a_long_silence_at_the_start_is_passed_over():
    mic, ref = call(8)
    mic = later(mic, 65)
    assert lag_s(mic + np.random.default_rng(0).normal(0, 1e-3, len(mic)).astype(np.float32), later(ref, 60)) == near(
        5.04
    )


def test_without_an_echo_there_is_no_lag():
    both, ref = call(8, near_talker=True)
    assert lag_s(both - call(8)[0], ref) is None
    assert lag_s(np.zeros_like(ref), ref) is None
    assert lag_s(both, np.zeros(0, np.float32)) is None


def test_of_the_lags_that_fit_a_loop_the_likely_one_is_chosen():
    ref = np.tile(call(8)[1][: 2 * RATE], 10)
    assert lag_s(later(ref, 0.2), ref) == near(0.2)


def test_the_search_stops_reading_once_it_is_sure():
    mic, ref = call(8)
    blocks = iter([mic[:, None]] * 100)
    assert find_lag_s(blocks, RATE, [ref[:, None]], RATE, (0, 1)) == near(0.04)
    assert len(list(blocks)) >= 98
