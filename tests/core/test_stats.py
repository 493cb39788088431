import dataclasses

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.chain.calls import RATE, at_level, cancel, during, echo, erle, noise, other_talker, speech, with_hiss
from unecho import EchoCanceller
from unecho._core.echo_path import EchoPath

REF = speech(6)
ECHO = with_hiss(echo(REF))


@pytest.mark.parametrize(
    ("mic", "ref", "problem"),
    [
        (ECHO, REF, None),
        (speech(6, "near"), 0 * REF, "no reference"),
        (0 * ECHO, REF, "silent microphone"),
        (np.clip(30 * ECHO, -1, 1), REF, "clipping"),
        (other_talker(6), REF, "no echo found"),
    ],
)
def test_names_what_is_wrong(mic, ref, problem):
    assert cancel(mic, ref)[1].stats().problem == problem


def test_names_a_microphone_behind_a_noise_gate_but_not_one_that_was_muted():
    ref = speech(12)
    mic, time_s = echo(ref), np.arange(len(ref)) / RATE
    gated, muted = mic * ((time_s < 4) | (time_s % 0.5 < 0.4)), mic - during(mic, 6, 9)
    problems = [cancel(with_hiss(signal), ref)[1].stats().problem for signal in (gated, muted)]
    assert problems == ["processed microphone", None]


def test_reports_the_erle_and_the_levels_that_the_signals_show():
    ref = noise(8, -20)
    mic = with_hiss(echo(ref), -50)
    out, canceller = cancel(mic, ref)
    stats = canceller.stats()
    assert stats.converged
    assert stats.erle_db == stats.linear_erle_db == pytest.approx(erle(mic, out, 7, 7.9), abs=1.5)
    assert (stats.ref_dbfs, stats.mic_dbfs) == pytest.approx((-20, -23), abs=0.5)


def test_a_new_canceller_claims_nothing():
    stats = EchoCanceller(RATE).stats()
    assert (stats.erle_db, stats.delay_ms, stats.converged, stats.double_talk) == (0, 0, False, False)
    with pytest.raises(dataclasses.FrozenInstanceError):
        stats.erle_db = 1


def double_talk_flags(mic, ref, suppressor):
    """Ten a second."""
    canceller, flags = EchoCanceller(RATE, suppressor=suppressor), []
    for blocks in zip(*(np.split(signal, 10 * len(mic) // RATE) for signal in (mic, ref)), strict=True):
        canceller.process(*blocks)
        flags.append(canceller.stats().double_talk)
    return np.array(flags)


@pytest.mark.parametrize("hiss_dbfs", [-85, -50])
@pytest.mark.parametrize("suppressor", ["off", "classic", "neural"])
def test_double_talk_is_flagged_when_both_talk_and_only_then(suppressor, hiss_dbfs):
    ref = speech(12)
    mic = with_hiss(echo(ref) + during(speech(12, "near"), 8, 12), hiss_dbfs)
    flags = double_talk_flags(mic, ref, suppressor)
    assert np.mean(flags[30:80]) < 0.1
    assert np.mean(flags[82:]) > 0.6


@pytest.mark.parametrize("suppressor", ["off", "classic", "neural"])
@pytest.mark.parametrize("pole", [0, 0.98], ids=["hiss", "rumble"])
def test_noise_is_no_talker_from_the_start_nor_soon_after_it_sets_in(suppressor, pole):
    ref, fan = speech(10), at_level(lfilter([1], [1, -pole], noise(10, seed=3)), -38)
    assert double_talk_flags(echo(ref) + fan, ref, suppressor).mean() < 0.05
    assert not double_talk_flags(with_hiss(echo(ref)) + during(fan, 4, 10), ref, suppressor)[58:].any()


def test_a_single_reflection_is_sparser_than_a_room():
    ref = noise(4)
    single, room = (
        cancel(with_hiss(mic), ref)[1].stats().sparseness for mic in (np.pad(ref, (640, 0))[:-640], echo(ref))
    )
    assert single > 0.9 > room > 0.4


def test_asked_at_every_block_the_sparseness_is_worked_out_every_two_seconds(monkeypatch):
    work, measure = [], EchoPath.sparseness
    monkeypatch.setattr(EchoPath, "sparseness", lambda path: work.append(measure(path)) or work[-1])
    canceller = EchoCanceller(RATE)
    for blocks in zip(np.split(ECHO, 600), np.split(REF, 600), strict=True):
        canceller.process(*blocks)
        assert canceller.stats().sparseness == work[-1]
    assert len(set(work)) == len(work) == 3


def test_asked_now_and_then_the_sparseness_is_that_of_the_present_path():
    canceller = EchoCanceller(RATE)
    for blocks in zip(np.split(ECHO[:RATE], 10), np.split(REF[:RATE], 10), strict=True):
        canceller.process(*blocks)
        assert canceller.stats().sparseness == canceller._echo_path().sparseness()
    canceller.reset()
    assert canceller.stats() == EchoCanceller(RATE).stats()


def test_stats_are_a_plain_value_with_every_field():
    stats = cancel(ECHO[:RATE], REF[:RATE])[1].stats()
    assert vars(stats) == dataclasses.asdict(stats)
    assert {stats} == {dataclasses.replace(stats)}
