import numpy as np
import pytest
from scipy.signal import lfilter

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
    room,
    speech,
    switched,
    voice_db,
    with_hiss,
)
from unecho._core.cpu import forced_path


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 32000, 44100, 48000, 96000])
def test_converges_at_every_rate_within_16_ms_of_latency(rate):
    ref = speech(8, rate=rate)
    mic = with_hiss(echo(ref, rate=rate))
    out, canceller = cancel(mic, ref, rate)
    assert erle(mic, out, 5, rate=rate) > 29
    assert canceller.latency_samples <= 0.016 * rate


@pytest.mark.parametrize("suppressor", ["off", "classic", "neural"])
def test_every_cpu_path_agrees_with_the_portable_one(cpu_path, suppressor):
    ref = speech(3)
    mic = with_hiss(echo(ref) + during(speech(3, "near"), 2, 3))
    out, _ = cancel(mic, ref, suppressor=suppressor)
    with forced_path("portable"):
        portable, _ = cancel(mic, ref, suppressor=suppressor)
    assert power_db(out - portable) < power_db(mic) - 45


def test_coefficients_are_the_echo_path_with_its_delay():
    ref = noise(6)
    true = room(delay_ms=120)
    _, canceller = cancel(with_hiss(echo(ref, delay_ms=120)), ref)
    learned = canceller.coefficients()
    assert np.argmax(learned) == np.argmax(true)
    assert power_db(learned[: len(true)] - true) < power_db(true) - 15


def test_double_talk_does_not_undo_convergence():
    ref, near = speech(14), during(speech(14, "near"), 6, 12)
    mic = with_hiss(echo(ref) + near)
    out, _ = cancel(mic, ref)
    assert voice_db(near, out, 6, 12) > 20
    assert erle(mic, out, 12.1) > 26


def test_a_near_talker_over_a_faint_reference_does_not_spoil_the_start():
    ref = np.concatenate([noise(3, -80), speech(6)])
    mic = with_hiss(echo(ref) + during(2 * speech(9, "near"), 0, 3))
    assert erle(mic, cancel(mic, ref)[0], 6) > 24


def test_follows_a_moved_device():
    ref = speech(12)
    mic = with_hiss(switched(echo(ref), echo(ref, seed=1, delay_ms=41), 7))
    assert erle(mic, cancel(mic, ref)[0], 9.5) > 22


@pytest.mark.parametrize("step_db", [-20, -12, 12, 20])
def test_follows_a_volume_step(step_db):
    ref = speech(10)
    mic = with_hiss(switched(echo(ref), echo(ref) * 10 ** (step_db / 20), 7) * 10 ** (-max(step_db, 0) / 20), -100)
    assert erle(mic, cancel(mic, ref)[0], 8) > 25


def test_minutes_of_silence_leave_the_filter_as_it_was():
    ref = np.concatenate([speech(6), np.zeros(120 * RATE, np.float32), speech(2)])
    mic = with_hiss(echo(ref), -75)
    assert erle(mic, cancel(mic, ref)[0], 126) > 28


def test_a_muted_microphone_leaves_the_filter_as_it_was():
    ref = speech(12)
    mic = with_hiss(echo(ref))
    mic -= during(mic, 6, 11)
    out, _ = cancel(mic, ref)
    assert not during(out, 6.1, 10.9).any()
    assert erle(mic, out, 11.1) > 26


@pytest.mark.parametrize("hertz", [[440], [1000], [697, 1209]])
def test_tones_are_cancelled_and_leave_speech_cancelled(hertz):
    tone = at_level(np.sin(2 * np.pi * np.outer(np.arange(8 * RATE) / RATE, hertz)).sum(1))
    ref = np.concatenate([speech(6), tone, speech(3)])
    mic = with_hiss(echo(ref))
    out, _ = cancel(mic, ref)
    assert erle(mic, out, 8, 14) > 28
    assert erle(mic, out, 15) > 24


def test_recovers_from_a_clipped_microphone():
    ref = speech(12)
    mic = with_hiss(switched(np.clip(40 * echo(ref), -1, 1), echo(ref), 6))
    out, _ = cancel(mic, ref)
    assert erle(mic, out, 1, 6) > 3
    assert erle(mic, out, 9) > 22


def test_learns_a_saturating_loudspeaker():
    ref = speech(12)
    mic = with_hiss(echo(0.12 * np.tanh(ref / 0.12)))
    assert erle(mic, cancel(mic, ref)[0], 8) > 24


@pytest.mark.parametrize("suppressor", ["off", "neural"])
@pytest.mark.parametrize(("mic_dbfs", "ref_dbfs"), [(-55, -55), (-55, -10), (-10, -55), (-10, -10)])
def test_the_level_of_neither_signal_matters(suppressor, mic_dbfs, ref_dbfs):
    ref = np.tanh(speech(6) / 0.05) * 0.05  # a low crest, so that -10 dBFS does not clip
    mic = with_hiss(echo(ref), -75)
    usual = erle(mic, cancel(mic, ref, suppressor=suppressor)[0], 3)
    mic = at_level(mic, mic_dbfs)
    assert erle(mic, cancel(mic, at_level(ref, ref_dbfs), suppressor=suppressor)[0], 3) == pytest.approx(usual, abs=2)


@pytest.mark.parametrize("suppressor", ["off", "classic", "neural"])
def test_no_second_of_output_is_louder_than_the_microphone(suppressor):
    ref = speech(14)
    inverted_then_gone = switched(switched(echo(ref), -0.3 * echo(ref), 5), 0.01 * other_talker(14), 9)
    mic = with_hiss(inverted_then_gone)
    out, _ = cancel(mic, ref, suppressor=suppressor)
    # Within the filter bank's latency of a change, the old estimate is still subtracted.
    assert min(erle(mic, out, second + 0.02, second + 1) for second in range(14)) > -0.3


@pytest.mark.parametrize("tail_ms", [32, 256])
def test_a_sparse_path_with_no_noise_is_learned_at_once(tail_ms):
    """Here the uncertainty falls far, so that its next rise is steep."""
    ref = noise(1)
    mic = np.pad(lfilter([0.1], [1, -1.7, 0.9], ref), (320, 0))[: len(ref)]
    out, _ = cancel(mic, ref, tail_ms=tail_ms)
    assert min(erle(mic, out, start, start + 0.1) for start in np.arange(0.3, 0.8, 0.1)) > 15


@pytest.mark.parametrize("delay_ms", [0, 40])
def test_bands_that_rest_in_a_silence_cancel_as_well_as_those_that_hear_a_faint_hiss(delay_ms):
    def around(pause):
        ref = np.concatenate([noise(4), pause, noise(1, seed=1)])
        mic = with_hiss(echo(ref, delay_ms=delay_ms))
        out, _ = cancel(mic, ref)
        return erle(mic, out, 4, 4.3), erle(mic, out, 5, 5.06)

    # The hiss keeps the bands busy, yet counts as silence for the rest of the chain.
    rested, busy = around(np.zeros(RATE, np.float32)), around(noise(1, -100))
    assert min(rested) > 20
    assert min(np.subtract(rested, busy)) > -1.5


def test_the_sparseness_control_follows_a_swaying_reflection():
    """With all process noise along the profile, as for a dispersive path, this is 15.0 dB."""
    ref = noise(8)
    sway = 0.3 * np.sin(np.pi * np.arange(len(ref), dtype=np.float32) / RATE + 1)
    mic = with_hiss(0.5 * np.roll(ref, 640) + sway * np.roll(ref, 1280))
    assert erle(mic, cancel(mic, ref)[0], 4, 7.9) > 16
