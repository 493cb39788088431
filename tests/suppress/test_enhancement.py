"""Noise reduction, gain control and near_speech."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt, stft

from tests.chain.calls import (
    RATE,
    at_level,
    cancel,
    during,
    echo,
    erle,
    music,
    noise,
    power_db,
    speech,
    switched,
    with_hiss,
)
from unecho import EchoCanceller

BLOCK = RATE // 100


def enhanced(mic, rate=RATE, **options):
    return cancel(mic, np.zeros_like(mic), rate, "neural", **options)[0]


def fan(seconds):
    return lfilter([1], [1, -0.9], noise(seconds))


def hum(seconds):
    time_s = np.arange(seconds * RATE) / RATE
    return sum(np.sin(2 * np.pi * 50 * k * time_s + k * k) / k for k in range(1, 20))


def keyboard(seconds):
    strokes = np.random.default_rng(3).random(seconds * RATE) < 7 / RATE
    return noise(seconds) * lfilter([1], [1, -0.99], strokes)


def babble(seconds):
    return sum(np.roll(speech(seconds, talker), 9001 * k)[::-1] for k in range(8) for talker in ("far", "near"))


def voice_db(near, out, start_s, end_s):
    """By magnitudes, since the high-pass that rumble calls up turns the phase."""
    wanted, got = (np.abs(stft(x[int(start_s * RATE) : int(end_s * RATE)], nperseg=512)[2]) for x in (near, out))
    return power_db(wanted) - power_db(got - wanted)


def speaking_level_db(audio, start_s, end_s):
    """Of the 20 ms frames that lie within 20 dB of the mean."""
    powers = np.square(audio[int(start_s * RATE) : int(end_s * RATE)]).reshape(-1, 2 * BLOCK).mean(axis=1)
    return 10 * np.log10(powers[powers > 0.01 * powers.mean()].mean())


def near_speech(mic, ref, **options):
    canceller, values = EchoCanceller(RATE, **options), []
    for blocks in zip(mic.reshape(-1, BLOCK), ref.reshape(-1, BLOCK), strict=True):
        canceller.process(*blocks)
        values.append(canceller.stats().near_speech)
    return np.array(values)


@pytest.mark.parametrize(("source", "removed_db"), [(fan, 25), (hum, 25), (keyboard, 20), (babble, 10)])
def test_noise_goes_and_the_voice_stays(source, removed_db):
    voice, background = during(speech(9, "near"), 0, 6), at_level(source(9), -36)
    out = enhanced(with_hiss(voice + background), noise_reduction=1)
    assert erle(background, out, 6.5) > removed_db
    assert voice_db(voice, out, 1, 6) > voice_db(voice, voice + background, 1, 6) + 1


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 96000])
def test_noise_is_reduced_at_every_rate(rate):
    mic = noise(3, -40, rate=rate)
    assert erle(mic, enhanced(mic, rate, noise_reduction=1), 1, rate=rate) > 25


def test_noise_and_echo_go_together():
    ref, voice = speech(10), during(speech(10, "near"), 6, 10)
    background = at_level(fan(10), -40)
    out, _ = cancel(echo(ref) + voice + background, ref, suppressor="neural", noise_reduction=1)
    assert erle(background, out, 3, 6) > 20
    assert voice_db(voice, out, 6, 9.9) > 12


@pytest.mark.parametrize(("amount", "removed_db"), [(0.25, 6), (0.5, 15)])
def test_less_noise_reduction_leaves_a_fixed_share(amount, removed_db):
    mic = at_level(fan(3), -40)
    assert erle(mic, enhanced(mic, noise_reduction=amount), 1, 2.9) == pytest.approx(removed_db, abs=1.5)


def test_hiss_above_8_khz_goes_while_the_voice_below_stays():
    voice = speech(5, "near", 48000)
    top = butter(8, 11000, "highpass", fs=48000, output="sos")
    hiss = at_level(sosfilt(top, noise(5, rate=48000)), -36)
    out = enhanced(voice + hiss, 48000, noise_reduction=1)
    assert erle(hiss, sosfilt(top, out), 1, rate=48000) > 20
    assert erle(voice, out, 1, 4.9, rate=48000) == pytest.approx(0, abs=1)


def test_both_options_can_change_in_a_call_and_leave_no_trace():
    mic, canceller = at_level(fan(4), -40) + during(music(4), 3, 4), EchoCanceller(RATE)
    parts = []
    for part, on in zip(mic.astype(np.float32).reshape(4, RATE), (False, True, False, False), strict=True):
        canceller.noise_reduction, canceller.gain_control = float(on), on
        parts.append(canceller.process(part, np.zeros_like(part)))
    out, mic = np.concatenate(parts)[canceller.latency_samples :], mic.astype(np.float32)
    assert erle(mic, out, 1.3, 1.9) > 25
    for span in (slice(0, RATE * 9 // 10), slice(RATE * 5 // 2, len(out))):
        np.testing.assert_array_equal(out[span], mic[span])


def test_a_reset_keeps_the_options_as_last_set():
    canceller, mic = EchoCanceller(RATE), noise(2, -40)
    canceller.noise_reduction = 1
    canceller.reset()
    assert erle(mic, canceller.process(mic, 0 * mic), 1) > 25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise_reduction": 1.5}, "from 0 to 1"),
        ({"noise_reduction": float("nan")}, "from 0 to 1"),
        ({"gain_control": "off"}, "True or False"),
        ({"noise_reduction": 1, "suppressor": "off"}, "noise reduction needs the neural suppressor"),
        ({"gain_control": True, "suppressor": "classic"}, "gain control needs the neural suppressor"),
    ],
)
def test_a_bad_option_is_refused_at_the_start_and_in_a_call(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        EchoCanceller(RATE, **options)
    canceller = EchoCanceller(RATE, suppressor=options.get("suppressor", "auto"))
    with pytest.raises((TypeError, ValueError), match=message):
        setattr(canceller, *next(iter(options.items())))
    assert (canceller.noise_reduction, canceller.gain_control) == (0, False)


@pytest.mark.parametrize("dbfs", [-50, -38, -24, -10])
def test_any_voice_comes_to_one_level_within_3_s(dbfs):
    voice = np.clip(at_level(speech(9, "near"), dbfs), -1, 1)
    out = enhanced(with_hiss(voice), gain_control=True)
    assert speaking_level_db(out, 3, 8.9) == pytest.approx(-23, abs=2)
    assert np.abs(out[RATE // 10 :]).max() < 0.99
    syllables = [at for at in np.arange(3, 8.8, 0.1) if power_db(during(voice, at, at + 0.1)) > dbfs - 25]
    assert np.std([erle(voice, out, at, at + 0.1) for at in syllables]) < 1.5


@pytest.mark.parametrize(("before", "after"), [(-48, -14), (-14, -48), (-23, -50)])
def test_the_gain_follows_a_change_of_talker(before, after):
    voice = switched(at_level(speech(14, "near"), before), at_level(speech(14), after), 7)
    out = enhanced(with_hiss(np.clip(voice, -1, 1)), gain_control=True)
    assert speaking_level_db(out, 10, 13.9) == pytest.approx(-23, abs=3)
    assert np.abs(out).max() < 0.99


def test_gain_control_lifts_neither_noise_nor_echo():
    ref, background = during(speech(14), 8, 14), at_level(fan(14), -70)
    voice = during(at_level(speech(14, "near"), -46), 0, 5)
    out, _ = cancel(0.3 * echo(ref) + voice + background, ref, suppressor="neural", gain_control=True)
    assert speaking_level_db(out, 3, 5) > -28
    assert erle(background, out, 6, 8) == pytest.approx(0, abs=1)
    assert power_db(out[9 * RATE :]) < -67


@pytest.mark.parametrize("target_dbfs", [-35, -18])
def test_the_voice_comes_to_the_level_that_is_asked_for(target_dbfs):
    out = enhanced(with_hiss(at_level(speech(9, "near"), -30)), gain_control=True, gain_target_dbfs=target_dbfs)
    assert speaking_level_db(out, 3, 8.9) == pytest.approx(target_dbfs, abs=2)


@pytest.mark.parametrize("max_gain_db", [0, 10, 38])
def test_a_faint_voice_is_lifted_no_further_than_allowed(max_gain_db):
    voice = at_level(speech(9, "near"), -58)
    out = enhanced(voice, gain_control=True, gain_target_dbfs=-15, max_gain_db=max_gain_db)
    assert -erle(voice, out, 3, 8.9) == pytest.approx(max_gain_db, abs=1.5)


@pytest.mark.parametrize(
    ("options", "message"), [({"gain_target_dbfs": 23}, "from -40 to -15"), ({"max_gain_db": -1}, "from 0 to 40")]
)
def test_a_gain_beyond_the_limits_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        EchoCanceller(RATE, gain_control=True, **options)


@pytest.mark.parametrize(("talker_dbfs", "other_dbfs"), [(-23, -60), (-35, -62), (-46, -72)])
def test_a_faint_voice_in_the_talkers_pause_is_not_lifted(talker_dbfs, other_dbfs):
    talker, other = at_level(speech(16, "near"), talker_dbfs), at_level(echo(speech(16)), other_dbfs)
    mic = during(talker, 0, 5) + during(talker, 13, 16) + other
    out = enhanced(mic, gain_control=True)
    assert erle(mic, out, 7, 12.9) > -2
    assert erle(enhanced(mic - other, gain_control=True), out, 13, 15.9) == pytest.approx(0, abs=2.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_echo_after_a_soft_talker_is_not_lifted(seed):
    voice = at_level(speech(12, "near"), -46)
    voice = np.roll(voice, int(3.9 * RATE) - np.argmax(np.abs(during(voice, 4, 8))))  # it ends on a word
    ref = during(np.roll(speech(12), -seed * RATE), 4.1, 12)
    mic = with_hiss(echo(ref, seed) + during(voice, 0, 4) + during(voice, 8, 12))
    plain, lifted = (cancel(mic, ref, suppressor="neural", gain_control=on)[0] for on in (False, True))
    assert erle(plain, lifted, 4.15, 6) > -3
    assert erle(plain, lifted, 9, 11.9) < -18


def test_a_talker_on_a_headset_is_lifted_while_the_far_end_talks():
    voice = at_level(speech(9, "near"), -44)
    out, _ = cancel(with_hiss(voice), speech(9), suppressor="neural", gain_control=True)
    assert speaking_level_db(out, 5, 8.9) == pytest.approx(-23, abs=3)


@pytest.mark.parametrize("seed", range(3))
def test_near_speech_rises_with_the_first_word_and_not_with_a_distorted_echo(seed):
    ref, voice = np.roll(speech(12), -seed * RATE), during(np.roll(speech(12, "near"), 9 * RATE), 9, 12)
    values = near_speech(with_hiss(echo(0.1 * np.tanh(ref / 0.08), seed) + voice), ref)
    first_word = np.argmax(np.abs(voice) > 0.02) // BLOCK
    assert np.mean(values[: 9 * RATE // BLOCK] > 0.5) < 0.005
    assert values[first_word : first_word + 20].max() > 0.5
    assert values.min() >= 0 and values.max() <= 1


@pytest.mark.parametrize("source", [fan, hum, keyboard])
def test_noise_is_no_near_speech(source):
    mic = with_hiss(at_level(source(5), -35))
    assert np.mean(near_speech(mic, 0 * mic) > 0.5) < 0.005


@pytest.mark.parametrize("suppressor", ["classic", "off"])
def test_without_the_network_near_speech_goes_by_the_levels(suppressor):
    ref, voice = speech(9), during(speech(9, "near"), 6, 9)
    values = near_speech(with_hiss(echo(ref) + voice), ref, suppressor=suppressor)
    assert np.mean(values[300:600] > 0.5) < 0.02
    assert np.mean(values[600:] > 0.5) > 0.5
