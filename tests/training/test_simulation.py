import numpy as np
import pytest

from tests.chain.calls import RATE, power_db
from tools.training.simulation import corpus, scenes, sounds, voices
from tools.training.simulation.corpus import Corpus
from tools.training.simulation.studio import Studio


@pytest.fixture
def studio(corpus_folder):
    return Studio(np.random.default_rng(0), Corpus.load(corpus_folder, RATE, held_out=False).material, 6)


def periodicity(audio):
    """The mean over the louder frames of the autocorrelation's peak at a voice's period."""
    frames = np.diff(audio)[: RATE * 5].reshape(-1, RATE // 25)
    frames = frames[frames.std(1) > np.median(frames.std(1))]
    lags = np.fft.irfft(np.abs(np.fft.rfft(frames, RATE // 10)) ** 2)
    return np.mean(lags[:, RATE // 400 : RATE // 70].max(1) / lags[:, 0])


def test_no_recording_is_in_both_parts_and_none_that_results_are_measured_on(tmp_path):
    names = [f"{n}.ogg" for n in range(60)]
    for name in (*names, "keyboard.ogg", "air_binaural_booth_1.flac"):
        (tmp_path / name).touch()
    training, held_out = (corpus.split(tmp_path, held_out=part) for part in (False, True))
    assert sorted(path.name for path in training + held_out) == sorted(names)
    assert 0 < len(held_out) < len(training) / 4

    (tmp_path / "00.ogg").touch()
    assert set(corpus.split(tmp_path, held_out=True)) - {tmp_path / "00.ogg"} == set(held_out)


@pytest.mark.parametrize("scene", scenes.SCENES, ids=lambda scene: scene.simulate.__name__)
def test_a_scene_gives_signals_of_its_length_within_full_scale(studio, scene):
    call = scene.simulate(Studio(studio.random, studio.material, scene.seconds))
    for audio in (call.mic, call.ref, call.voice, call.background, call.words):
        assert audio.shape == (scene.seconds * RATE,) and np.isfinite(audio).all()
    assert 0 < np.abs(call.mic).max() < 1.5


def test_keypad_tones_are_voice_but_not_speech(studio):
    call = scenes.keypad_call(studio)
    assert power_db(call.voice) > power_db(call.mic) - 15 and not call.words.any()
    spectrum = np.abs(np.fft.rfft(sounds.keypad(studio))) ** 2
    assert spectrum[650 * studio.seconds : 1700 * studio.seconds].sum() > 0.98 * spectrum.sum()


def test_a_whisper_has_no_pitch_and_a_held_vowel_has(studio):
    assert periodicity(voices.whisper(studio)) < 0.35
    assert periodicity(voices.held_vowel(studio)) > 0.5
