"""The echo's state, its events, and the figures that follow from it."""

from itertools import groupby

import numpy as np
import pytest

from tests.chain.calls import (
    RATE,
    cancel,
    drifted,
    during,
    echo,
    erle,
    noise,
    other_talker,
    spectral_voice_db,
    speech,
    switched,
    with_hiss,
)
from unecho import EchoCanceller
from unecho._core.trace import NO_EVENT_COUNTS, events_between

REF = speech(16)
BLOCK = RATE // 10


class Course:
    """A call, read every 0.1 s."""

    def __init__(self, mic, ref=REF, **options):
        canceller, counts = EchoCanceller(RATE, **options), NO_EVENT_COUNTS
        self.stats, self.events, blocks = [], [], []
        for start in range(0, len(mic), BLOCK):
            blocks.append(canceller.process(mic[start : start + BLOCK], ref[start : start + BLOCK]))
            self.stats.append(canceller.stats())
            earlier, counts = counts, canceller._event_counts()
            self.events += [event.name for event in events_between(earlier, counts)]
        self.out = np.roll(np.concatenate(blocks), -canceller.latency_samples)
        self.states = [state for state, _ in groupby(each.echo_state for each in self.stats)]

    def between(self, start_s, end_s=16):
        return self.stats[round(10 * start_s) : round(10 * end_s)]


def test_a_steady_call_converges_and_stays_so():
    course = Course(with_hiss(echo(REF, delay_ms=250)))
    assert course.states == ["searching", "converging", "converged"]
    assert all(each.converged == (each.echo_state == "converged") for each in course.stats)


def test_a_headset_has_no_echo():
    assert Course(with_hiss(other_talker(16))).states == ["searching", "absent"]


def test_nothing_is_concluded_before_anything_has_played():
    course = Course(with_hiss(other_talker(16)), 0 * REF)
    assert (course.states, course.events) == (["searching"], [])


def test_a_muted_loudspeaker_is_lost_then_absent_and_returns_converged():
    course = Course(with_hiss(echo(REF - during(REF, 4, 13))))
    assert course.states[-4:] == ["converged", "lost", "absent", "converged"]
    assert course.events[-3:] == ["mismatched", "unanswered", "returned"]


def test_a_jump_restores_the_checkpoint():
    course = Course(with_hiss(switched(echo(REF, delay_ms=160), echo(REF, delay_ms=37), 8)))
    assert course.events[-1] == "jumped" and course.stats[-1].converged


@pytest.mark.parametrize("suppressor", ["off", "neural"])
@pytest.mark.parametrize("delay_ms", [1500, 3500])
def test_an_echo_beyond_reach_is_named_and_its_erle_is_true_within_3_s(delay_ms, suppressor):
    mic = with_hiss(switched(echo(REF), echo(REF, delay_ms=delay_ms), 6))
    course = Course(mic, suppressor=suppressor)
    assert course.between(5, 6)[0].erle_db > 25
    assert max(each.erle_db for each in course.between(9)) < erle(mic, course.out, 9) + 6
    assert {(each.problem, each.converged) for each in course.between(9)} == {("echo not cancelled", False)}


def test_a_second_echo_beyond_reach_is_named_though_the_first_is_cancelled():
    late = during(echo(REF, 1, delay_ms=2000), 6, 16)
    course = Course(with_hiss(echo(REF) + late))
    assert {each.problem for each in course.between(9)} == {"echo not cancelled"}
    assert max(each.erle_db for each in course.between(9)) < 10


def test_the_problem_goes_with_the_leak():
    course = Course(with_hiss(switched(echo(REF, delay_ms=2000), echo(REF), 8)))
    assert course.between(7)[0].problem == "echo not cancelled"
    assert {(each.problem, each.echo_state) for each in course.between(11)} == {(None, "converged")}


def test_a_long_double_talk_is_no_leak():
    course = Course(with_hiss(echo(REF) + during(other_talker(16), 3, 16)))
    assert {(each.problem, each.echo_state) for each in course.between(3)} == {(None, "converged")}
    assert min(each.erle_db for each in course.between(3)) > 20


@pytest.mark.parametrize("room_dbfs", [-85, -65, -55])
def test_a_switch_from_a_headset_is_caught_in_any_room(room_dbfs):
    mic = with_hiss(echo(during(REF, 8, 16), delay_ms=60), room_dbfs)
    assert erle(mic, Course(mic).out, 8, 10) > 20


def test_a_soft_talker_who_interrupts_is_not_taken_for_an_early_echo():
    ref = speech(24)
    near = 0.3 * other_talker(24) * (np.arange(len(ref)) / RATE % 3.7 > 3.1)
    assert spectral_voice_db(near, Course(with_hiss(echo(ref) + near), ref).out, 2, 23.9) > 17


@pytest.mark.parametrize("first_ms", [0, 150])
def test_each_microphone_has_its_own_delay_whatever_the_loudest_hears(first_ms):
    first = 4 * echo(REF, 1, 40 + first_ms) if first_ms else noise(16, -15)
    mics = with_hiss(np.stack([first, echo(REF), echo(REF, 2, 400)], axis=1))
    together, canceller = cancel(mics, REF)
    for channel in range(3):
        np.testing.assert_array_equal(together[:, channel], cancel(mics[:, channel].copy(), REF)[0])
    assert canceller.stats().converged


def after_a_silent_minute(mic_of):
    """By how many milliseconds the delay moves in it."""
    ref = np.pad(speech(10), (0, 60 * RATE))
    mic, canceller = with_hiss(mic_of(echo(ref, delay_ms=100))), EchoCanceller(RATE, suppressor="off")
    canceller.process(mic[: 10 * RATE], ref[: 10 * RATE])
    before_ms = canceller.stats().delay_ms
    canceller.process(mic[10 * RATE :], ref[10 * RATE :])
    return canceller.stats().delay_ms - before_ms


def test_only_a_steady_drift_is_carried_through_a_silence():
    def steered(audio):
        time_s = np.arange(len(audio)) / RATE
        return np.interp(time_s - 1e-3 * np.sin(2 * np.pi * time_s / 10), time_s, audio).astype(np.float32)

    assert after_a_silent_minute(lambda audio: drifted(audio, 200)) == pytest.approx(12, abs=0.2)
    assert abs(after_a_silent_minute(steered)) < 2
