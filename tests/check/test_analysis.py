import numpy as np
import pytest
import soundfile
import soxr
from scipy.signal import fftconvolve

from unecho._check.analysis import analyse
from unecho._check.probe import Probe
from unecho._core.config import Config


def recording(probe, *, delay_ms=60, echo_db=-10, reverberation_s=0.3, drift_ppm=0, noise_dbfs=-80):
    rate, random = probe.sample_rate, np.random.default_rng(0)
    tail = random.standard_normal(round(reverberation_s * rate)) * np.logspace(0, -3, round(reverberation_s * rate))
    path = np.concatenate([np.zeros(round(delay_ms * rate / 1000)), [1], tail / np.linalg.norm(tail)])
    played = soxr.resample(probe.signal, rate, rate * (1 + drift_ppm * 1e-6))
    echo = fftconvolve(played, path * 10 ** (echo_db / 20) / np.linalg.norm(path))[: len(probe.signal)]
    return (echo + 10 ** (noise_dbfs / 20) * random.standard_normal(len(echo))).clip(-1, 1).astype(np.float32)


def check(rate=16000, **room):
    probe = Probe(rate)
    return analyse(probe, recording(probe, **room), Config(rate))


@pytest.mark.parametrize(
    ("rate", "delay_ms", "echo_db", "reverberation_s", "drift_ppm", "noise_dbfs"),
    [(8000, 0, -6, 0.1, 0, -90), (16000, 900, -25, 0.4, -900, -80), (48000, 45, 3, 0.9, 35, -60)],
)
def test_the_figures_are_those_of_the_room(rate, delay_ms, echo_db, reverberation_s, drift_ppm, noise_dbfs):
    room = {"delay_ms": delay_ms, "echo_db": echo_db, "reverberation_s": reverberation_s}
    report = check(rate, **room, drift_ppm=drift_ppm, noise_dbfs=noise_dbfs)
    assert report.delay_ms == pytest.approx(delay_ms, abs=2)
    assert report.echo_db == pytest.approx(echo_db, abs=0.5)
    assert report.reverberation_s == pytest.approx(reverberation_s, rel=0.1)
    assert report.drift_ppm == pytest.approx(drift_ppm, abs=2)
    assert report.noise_dbfs == pytest.approx(noise_dbfs, abs=0.5)


def test_a_good_room_is_told_so_and_its_recordings_show_the_difference(tmp_path):
    report = check()
    assert report.advice() == ["This set-up works well."]
    before, after = (soundfile.read(path)[0][48000:] for path in report.save(tmp_path / "new"))
    assert report.erle_db > 25
    assert 20 * np.log10(before.std() / after.std()) > 25


@pytest.mark.parametrize(
    ("room", "words"),
    [
        ({"echo_db": 25}, "clips"),
        ({"echo_db": 7}, "very loud"),
        ({"echo_db": -200}, "No echo"),
        ({"echo_db": -200, "noise_dbfs": -200}, "silent"),
        ({"noise_dbfs": -40}, "noisy"),
        ({"delay_ms": 500}, "delay is long"),
        ({"drift_ppm": 500}, "clocks"),
        ({"reverberation_s": 0.8}, "--tail-ms"),
    ],
)
def test_the_first_advice_names_the_fault(room, words):
    assert words in check(**room).advice()[0]


def test_a_talker_is_not_taken_for_an_echo():
    probe = Probe(16000)
    talker = np.resize(probe.signal[probe.speech], len(probe.signal))
    report = analyse(probe, talker + recording(probe, echo_db=-200), Config(16000))
    assert dict(report.rows())["Echo level"] == "not measurable"


def test_a_decay_hidden_by_noise_is_not_guessed():
    report = check(echo_db=-25, noise_dbfs=-45)
    assert report.delay_ms == pytest.approx(60, abs=1)
    assert report.reverberation_s is None


def test_lost_audio_is_a_jump_and_not_drift():
    probe = Probe(16000)
    mic = np.insert(recording(probe), 4 * 16000, np.zeros(480))
    report = analyse(probe, mic, Config(16000))
    assert (report.drift_ppm, round(report.delay_jump_ms)) == (None, 30)
    assert "jumped by +30 ms" in report.advice()[0]
