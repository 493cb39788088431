"""Parts of the chain rest while a call is steady. Each has to be back as soon as something changes."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from tests.chain.calls import (
    RATE,
    cancel,
    during,
    echo,
    erle,
    noise,
    other_talker,
    speech,
    switched,
    voice_db,
    with_hiss,
)
from unecho import EchoCanceller


@pytest.mark.parametrize("above_hz", [100, 9000])
def test_a_settled_filter_follows_a_move_in_all_bands(above_hz):
    rate = 48000
    ref = speech(16, rate=rate) + noise(16, -45, rate=rate)
    before, after = (echo(ref, seed, rate=rate) for seed in (0, 1))
    mic = with_hiss(np.concatenate([before[: 12 * rate], after[12 * rate :]]), -95)
    high_pass = butter(6, above_hz, "highpass", fs=rate, output="sos")
    assert erle(*sosfilt(high_pass, [mic, cancel(mic, ref, rate)[0]]), 14, 15.9, rate) > 23


def test_a_settled_filter_learns_a_new_reflection_late_in_its_tail():
    ref = speech(18)
    mic = with_hiss(echo(ref) + during(0.1 * np.roll(ref, 3 * RATE // 16), 12, 18))
    assert erle(mic, cancel(mic, ref)[0], 15, 17.9) > 27


def test_a_loudspeaker_that_begins_to_saturate_is_learned():
    ref = speech(22)
    mic = with_hiss(echo(switched(ref, 0.12 * np.tanh(ref / 0.12), 10)))
    assert erle(mic, cancel(mic, ref)[0], 18, 21.9) > 30


@pytest.mark.parametrize("start_s", [8, 8.016, 8.032])
def test_a_first_word_wakes_the_network_in_whichever_frame_it_begins(start_s):
    ref = speech(9)
    word = other_talker(9)
    word = np.roll(word, round(start_s * RATE) - np.argmax(np.abs(word) > 0.1))
    near = during(word, start_s, 9)
    mic = with_hiss(echo(ref) + near)
    assert voice_db(near, cancel(mic, ref, suppressor="auto")[0], start_s + 0.05, start_s + 0.2) > 9
    canceller, heard = EchoCanceller(RATE), slice(round((start_s + 0.1) * RATE))
    canceller.process(mic[heard], ref[heard])
    assert canceller.stats().near_speech > 0.5
