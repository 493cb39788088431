import numpy as np
import pytest

from tests.chain.calls import (
    RATE,
    cancel,
    drifted,
    during,
    echo,
    erle,
    music,
    noise,
    speech,
    switched,
    voice_db,
    with_hiss,
)
from unecho import EchoCanceller


@pytest.mark.parametrize("source", [speech, music, noise])
@pytest.mark.parametrize("delay_ms", [0, 7, 300, 1000])
def test_finds_the_delay(source, delay_ms):
    ref = source(8)
    mic = with_hiss(echo(ref, delay_ms=delay_ms))
    out, canceller = cancel(mic, ref)
    assert canceller.stats().delay_ms == pytest.approx(delay_ms, abs=4)
    assert erle(mic, out, 6) > (22 if delay_ms > 10 else 15)


def test_finds_a_delay_as_long_as_it_is_told_to_expect():
    ref = speech(10)
    mic = with_hiss(echo(ref, delay_ms=2900))
    assert erle(mic, cancel(mic, ref, max_delay_ms=3000)[0], 8) > 25


def test_finds_the_delay_in_double_talk():
    ref = speech(5)
    _, canceller = cancel(echo(ref, delay_ms=600) + 2 * speech(5, "near"), ref)
    assert canceller.stats().delay_ms == pytest.approx(600, abs=4)


@pytest.mark.parametrize("to_ms", [5, 37, 198, 199.75, 200.5, 210, 283, 950])
def test_a_jump_moves_the_learned_filter(to_ms):
    """Learning the path anew would take seconds to get this far."""
    ref = speech(11)
    mic = with_hiss(switched(echo(ref, delay_ms=200), echo(ref, delay_ms=to_ms), 8))
    out, canceller = cancel(mic, ref)
    assert erle(mic, out, 9, 10) > (26 if to_ms > 10 else 18)
    assert canceller.stats().delay_ms == pytest.approx(to_ms, abs=4)


def test_follows_a_jump_in_double_talk():
    ref, near = speech(14), during(speech(14, "near"), 7, 14)
    mic = with_hiss(switched(echo(ref, delay_ms=200), echo(ref, delay_ms=420), 8) + near)
    assert voice_db(near, cancel(mic, ref)[0], 10.5, 13.5) > 17


def test_follows_a_jump_in_music():
    ref = music(14)
    mic = with_hiss(switched(echo(ref, delay_ms=300), echo(ref, delay_ms=90), 8))
    assert erle(mic, cancel(mic, ref)[0], 11) > 22


@pytest.mark.parametrize("ppm", [-1000, -300, 0, 50, 1000])
def test_measures_and_corrects_drift(ppm):
    ref = speech(16)
    mic = with_hiss(drifted(echo(ref, delay_ms=80), ppm))
    out, canceller = cancel(mic, ref)
    assert canceller.stats().drift_ppm == pytest.approx(ppm, abs=10)
    assert erle(mic, out, 10) > 27


@pytest.mark.parametrize(("delay_ms", "ppm"), [(0, 0), (1, 300), (3, -100), (8, -400)])
def test_a_short_delay_is_as_good_as_any_other(delay_ms, ppm):
    ref = speech(12)
    mic = with_hiss(drifted(echo(ref, delay_ms=delay_ms), ppm))
    out, canceller = cancel(mic, ref)
    assert canceller.stats().drift_ppm == pytest.approx(ppm, abs=10)
    assert erle(mic, out, 8) > 27


def test_drift_beyond_the_longest_delay_does_not_run_out_of_line():
    ref = speech(300, rate=8000)
    mic = with_hiss(drifted(echo(ref, rate=8000), 1000))
    assert erle(mic, cancel(mic, ref, 8000, max_delay_ms=50)[0], 280, rate=8000) > 27


@pytest.mark.parametrize("ppm", [-1000, 1000])
def test_pushed_reference_is_taken_at_the_pace_of_its_own_clock(ppm):
    """Taken at the microphone's pace, it would fall behind its own echo, or leave the line, within a minute."""
    ref = speech(200)
    mic = with_hiss(drifted(echo(ref), ppm))
    canceller = EchoCanceller(RATE, suppressor="off", max_delay_ms=60)
    canceller.push_reference(ref[: 2 * RATE])
    out = []
    for second in range(195):
        canceller.push_reference(ref[(second + 2) * RATE :][:RATE])
        out.append(canceller.process(mic[second * RATE :][:RATE]))
    assert erle(mic, np.concatenate(out), 175, 195) > 27


def test_an_hour_of_drift_moves_and_double_talk_ends_as_it_began():
    rate, minutes = 8000, []
    canceller = EchoCanceller(rate, suppressor="off")
    ref = speech(60, rate=rate)
    near = np.pad(speech(10, "near", rate), (20 * rate, 30 * rate))
    for minute in range(60):  # each brings another room, and takes back the delay that the drift has added
        mic = with_hiss(drifted(echo(ref, seed=minute % 5, rate=rate), 200) + near)
        minutes.append(erle(mic, canceller.process(mic, ref), 35, rate=rate))
    assert np.mean(minutes[:5]) > 28
    assert np.mean(minutes[-5:]) == pytest.approx(np.mean(minutes[:5]), abs=3)


def test_reports_a_delay_that_has_grown_a_little_before_any_checkpoint():
    ref = speech(5)
    mic = with_hiss(switched(echo(ref, delay_ms=100), echo(ref, delay_ms=112), 0.45))
    assert cancel(mic, ref)[1].stats().delay_ms == pytest.approx(112, abs=4)
