import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH
from unecho._core.config import Config
from unecho._live.engine import Engine
from unecho._live.late_monitor import LateMonitor, lateness_frames

RATE = 16000
FAR, NEAR = (soundfile.read(path, 2 * RATE, RATE, dtype="float32")[0] for path in (FAR_SPEECH, NEAR_SPEECH))


def heard(signal, seed):
    """In a room, with its noise."""
    random = np.random.default_rng(seed)
    response = np.concatenate([[0.5], 0.02 * random.standard_normal(2000) * np.logspace(0, -3, 2000)])
    return fftconvolve(signal, response)[: len(signal)] + random.normal(0, 3e-4, len(signal))


def later(signal, frames):
    return np.pad(signal, (frames, 0))[: len(signal)]


@pytest.mark.parametrize("frames", [20, 480, 4000])
def test_a_reference_behind_its_echo_is_measured(frames):
    assert lateness_frames(heard(FAR, frames), later(FAR, frames), RATE) == frames


@pytest.mark.parametrize("seed", range(3))
def test_nothing_else_holds_the_microphone_back(seed):
    talker = heard(NEAR, seed)
    pairs = {
        "an ordinary echo": (heard(later(FAR, 300), seed), FAR),
        "a headset": (talker, FAR),
        "sidetone": (talker, 0.3 * later(talker, 500)),
        "sidetone under the far end": (talker, 0.5 * later(talker, 500) + 0.2 * FAR),
        "silence": (np.zeros(2 * RATE), FAR),
    }
    assert {name for name, pair in pairs.items() if lateness_frames(*pair, RATE)} == set()


def test_a_reference_that_stays_as_late_is_an_echo_of_our_output_and_is_not_waited_for():
    monitor = LateMonitor(Engine(Config(RATE)))
    monitor.set_lateness(3000)
    assert 3000 < monitor.hold_frames < 3300
    monitor.set_lateness(3040)
    assert monitor.hold_frames == 0
