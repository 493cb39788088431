import numpy as np
import pytest

from tests.files.recordings import RATE, call, edited, later, near_voice, span
from unecho._files.matching.match import find_match
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.placement import place
from unecho._files.progress import unwatched


def narrowband(signal):
    downsampled = Narrowband(RATE, 1)
    downsampled.add(signal[:, None].astype(np.float32))
    downsampled.finish()
    return downsampled


def match(mic, ref):
    return find_match(narrowband(mic), narrowband(ref), unwatched).without_strays()


def lags_s(mic, ref):
    return [run.lag_s for run in match(mic, ref).runs]


def near(*seconds):
    return pytest.approx(seconds, abs=0.02)


@pytest.mark.parametrize(
    "scene",
    [{}, {"far_end": "noise"}, {"room": "hall", "near_talker": True, "drift_ppm": 1000, "distortion": 1}],
    ids=["speech", "noise", "trouble"],
)
def test_a_reference_is_found_either_way(scene):
    mic, ref = call(8, **scene)
    assert lags_s(later(mic, 10), ref) == near(10.04)
    assert lags_s(mic, later(ref, 100)) == near(-99.96)


def test_levels_do_not_matter():
    mic, ref = call(8)
    assert lags_s(mic[3 * RATE :] / 300, ref * 2) == near(-2.96)


def test_a_long_silence_at_the_start_is_passed_over():
    mic, ref = call(8)
    mic = later(mic, 35)
    assert lags_s(mic + np.random.default_rng(0).normal(0, 1e-3, len(mic)), later(ref, 30)) == near(5.04)


def test_without_an_echo_there_is_no_lag():
    mic, ref = call(8)
    assert lags_s(near_voice(8), ref) == lags_s(np.zeros_like(ref), ref) == lags_s(mic, ref[:0]) == []


def test_of_the_lags_that_fit_a_loop_the_smallest_is_kept():
    ref = np.tile(call(8)[1][: 2 * RATE + 77], 10)
    assert lags_s(later(ref, 0.2), ref) == near(0.2)


@pytest.mark.parametrize("room", ["small-room", "hall"])
@pytest.mark.parametrize("apart_s", [0, 0.1, 3])
def test_the_echo_is_told_from_its_source_whichever_starts_first(room, apart_s):
    mic, ref = call(8, room=room, near_talker=True)
    assert match(mic, later(ref, apart_s)).is_echo
    assert match(later(ref, apart_s), mic).is_swapped


def test_jumps_are_measured_to_the_sample_and_cut_where_they_are():
    mic, ref = call(20)
    mic, ref = edited(mic, (15, -1.2345)), edited(ref, (5, 90.5), (9, -0.7))
    first, *pieces = place(narrowband(mic), narrowband(ref), match(mic, ref), reach_s=1)
    assert np.diff([first.offset_s, *(piece.offset_s for piece in pieces)]) == pytest.approx(
        [-90.5, 0.7, -1.2345], abs=1 / RATE
    )
    assert [piece.start_s for piece in pieces] == pytest.approx([5, 9.7, 15], abs=0.25)


def test_the_near_voice_that_comes_back_from_the_far_end_is_no_echo():
    mic, ref = call(16)
    mic, ref = (np.concatenate([signal[: 8 * RATE], own[8 * RATE :]]) for signal, own in ((mic, ref), (ref, mic)))
    assert lags_s(mic, np.concatenate([span(ref, 0, 8), later(span(ref, 8, 16), 0.3)])) == near(0.04)


def test_a_near_talker_who_repeats_the_far_end_is_no_echo():
    mic, ref = call(16)
    mic, ref = edited(mic, (8, 4)), edited(ref, (8, 4))
    mic[8 * RATE : 12 * RATE] = span(ref, 1, 5)
    assert [piece.offset_s for piece in place(narrowband(mic), narrowband(ref), match(mic, ref), reach_s=1)] == [
        pytest.approx(0, abs=0.07)
    ]
