import numpy as np
import pytest
from scipy.signal import lfilter, welch

from tests.chain.calls import (
    RATE,
    at_level,
    cancel,
    during,
    echo,
    erle,
    music,
    noise,
    other_talker,
    speech,
    voice_db,
    with_hiss,
)

both_suppressors = pytest.mark.parametrize("suppressor", ["classic", "neural"])


@both_suppressors
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_removes_what_the_linear_stage_leaves(suppressor, rate):
    ref = speech(8, rate=rate)
    mic = with_hiss(echo(ref, rate=rate))
    assert erle(mic, cancel(mic, ref, rate, suppressor)[0], 4, rate=rate) > 45


def test_echo_above_8_khz_goes_too():
    ref = noise(6, rate=48000) * np.repeat(np.arange(24) % 2, 12000)
    mic = with_hiss(echo(ref, rate=48000))
    assert erle(mic, cancel(mic, ref, 48000, "neural")[0], 3, rate=48000) > 40


@pytest.mark.parametrize("algorithm", ["ipnlms", "subband-es"])
def test_the_network_also_works_after_the_papers_rules(algorithm):
    ref = speech(8)
    mic = with_hiss(echo(ref))
    assert erle(mic, cancel(mic, ref, suppressor="neural", algorithm=algorithm)[0], 5) > 40


@both_suppressors
def test_keeps_the_voice_in_double_talk(suppressor):
    ref, near = speech(12), during(speech(12, "near"), 6, 12)
    assert voice_db(near, cancel(with_hiss(echo(ref) + near), ref, suppressor=suppressor)[0], 6, 11.9) > 17


@pytest.mark.parametrize("suppressor", ["off", "classic", "neural"])
@pytest.mark.parametrize("source", [music, other_talker])
def test_a_headset_passes_the_microphone_bit_for_bit(suppressor, source):
    mic = with_hiss(source(10))
    out, _ = cancel(mic, speech(10), suppressor=suppressor)
    np.testing.assert_array_equal(during(out, 5, 9.9), during(mic, 5, 9.9))


def test_a_silent_reference_passes_the_microphone_bit_for_bit():
    mic = music(2)
    out, _ = cancel(mic, np.zeros_like(mic), suppressor="neural")
    np.testing.assert_array_equal(during(out, 0, 1.9), during(mic, 0, 1.9))


def test_echo_that_appears_after_a_headset_is_removed():
    ref = speech(14)
    mic = with_hiss(during(echo(ref), 8, 14))
    assert erle(mic, cancel(mic, ref, suppressor="neural")[0], 9.5) > 35


@both_suppressors
@pytest.mark.parametrize("pole", [0, 0.9])
def test_comfort_noise_matches_the_background(suppressor, pole):
    ref = speech(12)
    background = at_level(lfilter([1], [1, -pole], noise(12)), -58)
    out, _ = cancel(echo(ref) + background, ref, suppressor=suppressor)
    assert all(abs(erle(background, out, start, start + 0.5)) < 3 for start in np.arange(5, 11.5, 0.5))
    wanted, got = (welch(x[5 * RATE :], nperseg=32)[1][1:-1] for x in (background, out))
    assert np.abs(10 * np.log10(got / wanted)).max() < 3


@both_suppressors
def test_strength_trades_voice_for_echo(suppressor):
    ref, near = speech(8), during(speech(8, "near"), 4, 8)
    mic = with_hiss(echo(np.abs(ref) * 0.3 + ref) + near)
    gentle, strong = (cancel(mic, ref, suppressor=suppressor, strength=strength)[0] for strength in (0, 1))
    assert erle(mic, strong, 0, 4) > erle(mic, gentle, 0, 4) + 3
    assert erle(near, strong, 4, 8) > erle(near, gentle, 4, 8) + 0.2
