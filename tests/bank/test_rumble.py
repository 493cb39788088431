import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from tests.chain.calls import (
    RATE,
    at_level,
    cancel,
    during,
    echo,
    erle,
    noise,
    other_talker,
    power_db,
    spectral_voice_db,
    speech,
    voice_db,
    with_hiss,
)

TIME_S = np.arange(8 * RATE) / RATE
REF = speech(8)
ECHO = with_hiss(0.3 * echo(REF))
LOWS = {
    "offset": lambda: np.full_like(TIME_S, -0.1),
    "offset that begins": lambda: 0.05 * (TIME_S > 2),
    "wander": lambda: 0.1 * np.sin(2 * np.pi * 0.7 * TIME_S),
    "rumble": lambda: at_level(sosfilt(butter(6, 20, fs=RATE, output="sos"), noise(8)), -30),
}


def audible(audio):
    return sosfilt(butter(8, 90, "highpass", fs=RATE, output="sos"), audio)


@pytest.mark.parametrize("low", LOWS)
@pytest.mark.parametrize("signal", ["mic", "ref"])
def test_it_does_not_reach_the_filter(signal, low):
    mic, ref = (ECHO + LOWS[low](), REF) if signal == "mic" else (ECHO, REF + LOWS[low]())
    assert erle(audible(mic), audible(cancel(mic, ref)[0]), 5, 7.9) > 23


@pytest.mark.parametrize("low", LOWS)
def test_it_does_not_reach_the_comfort_noise_or_cost_the_voice(low):
    near = 0.3 * during(other_talker(8), 6, 8)
    out, _ = cancel(ECHO + near + LOWS[low](), REF, suppressor="auto")
    assert power_db(audible(out)[4 * RATE : 6 * RATE]) < power_db(ECHO) - 35
    assert spectral_voice_db(near, out, 6, 7.9) > 12


def test_the_echo_of_a_deep_reference_is_no_rumble():
    """The high-pass would turn the voice's phase."""
    near = during(other_talker(8), 6, 8)
    assert voice_db(near, cancel(with_hiss(echo(REF, seed=1, delay_ms=500) + near), REF)[0], 6, 7.9) > 18
