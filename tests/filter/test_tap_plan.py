"""The taps go where the echo is."""

import numpy as np
import pytest
from scipy.signal import oaconvolve

from tests.chain.calls import RATE, at_level, cancel, during, echo, erle, noise, speech, switched, with_hiss

REF = speech(12)


@pytest.mark.parametrize(
    "arrivals",
    [{20: 1, 170: 0.5}, {40: 0.4, 900: 1}, {10: 1, 250: 1, 600: 0.7}],
    ids=["softer later", "louder later", "three"],
)
def test_each_loudspeaker_gets_its_taps(arrivals):
    mic = with_hiss(sum(gain * echo(REF, delay_ms, delay_ms) for delay_ms, gain in arrivals.items()))
    assert erle(mic, cancel(mic, REF)[0], 9) > 20


@pytest.mark.parametrize("delay_ms", [30, 700])
def test_a_loudspeaker_that_joins_in_gets_taps_before_or_behind(delay_ms):
    mic = with_hiss(echo(REF, delay_ms=350) + during(echo(REF, 1, delay_ms), 4, 12))
    assert erle(mic, cancel(mic, REF)[0], 9) > 20


def test_a_loudspeaker_that_falls_silent_gives_its_taps_back():
    ref = noise(12)
    mic = with_hiss(echo(ref) + during(echo(ref, 1, 700), 0, 4))
    assert len(cancel(mic[: 4 * RATE], ref[: 4 * RATE])[1].coefficients()) > 0.7 * RATE
    assert len(cancel(mic, ref)[1].coefficients()) < 0.4 * RATE


def test_a_move_leaves_no_taps_where_the_echo_was():
    mic = with_hiss(switched(echo(REF), echo(REF, 1, 400), 4))[: 6 * RATE]
    _, canceller = cancel(mic, REF[: len(mic)])
    assert not canceller.coefficients()[: RATE // 4].any()


def hall_echo(ref, reverberation_s):
    response = noise(2, seed=3) * np.logspace(0, -6 / reverberation_s, 2 * RATE)
    response[0] = np.linalg.norm(response)
    return with_hiss(at_level(oaconvolve(ref, np.pad(response, (400, 0)))[: len(ref)]))


def test_the_tail_grows_for_a_hall():
    """256 ms of taps would leave an echo 13 dB down."""
    mic = hall_echo(REF, 1.5)
    assert erle(mic, cancel(mic, REF)[0], 9) > 17
    assert erle(mic, cancel(mic, REF, suppressor="auto")[0], 4) > 30


def test_a_longer_tail_still_helps():
    ref = noise(8)
    mic = hall_echo(ref, 2.5)
    short, long = (erle(mic, cancel(mic, ref, tail_ms=tail_ms)[0], 7) for tail_ms in (64, 512))
    assert long > short + 6


def test_the_tail_shrinks_for_a_desk():
    mic = hall_echo(REF, 0.05)
    out, canceller = cancel(mic, REF)
    assert np.flatnonzero(canceller._echo_path().taps.any(axis=0))[-1] < 40  # of 68
    assert erle(mic, out, 9) > 28
