import numpy as np
import pytest
import soundfile
import soxr
from scipy.signal import fftconvolve

from unecho import UnechoError
from unecho._core.echo_path import EchoPath
from unecho._room import PRESETS, Scene, SimulatedRoom

RATE = 16000


def level_db(signal):
    return 10 * np.log10(np.mean(np.square(signal)))


def strongest_tap(room):
    return np.argmax(np.abs(room.true_path().impulse_response()))


def unexplained_db(room, seconds=1):
    """What of the microphone is not the reference through the true path."""
    mic, ref = room.read(seconds * room.sample_rate)
    return level_db(mic - fftconvolve(ref, room.true_path().impulse_response())[: len(mic)]) - level_db(mic)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("rate", "delay_ms"), [(8000, 0), (16000, 40.03), (44100, 333)])
def test_the_microphone_is_the_reference_through_the_true_path(preset, rate, delay_ms):
    assert unexplained_db(SimulatedRoom(rate, Scene(preset, delay_ms=delay_ms, noise_dbfs=-90))) < -40


@pytest.mark.parametrize("trouble", [{"near_talker": True}, {"noise_dbfs": -35}, {"distortion": 1}])
def test_trouble_adds_what_no_linear_filter_explains(trouble):
    assert unexplained_db(SimulatedRoom(RATE, Scene(**trouble))) > -15


def test_a_seed_gives_the_same_call_however_it_is_read():
    scene = Scene(near_talker=True, drift_ppm=300)
    room = SimulatedRoom(RATE, scene, seed=3)
    pieces = np.hstack([room.read(frames) for frames in (1, 0, 160, 4000, 839)])
    assert np.array_equal(pieces, SimulatedRoom(RATE, scene, seed=3).read(5000))
    assert not np.array_equal(pieces, SimulatedRoom(RATE, scene, seed=4).read(5000))


def test_drift_moves_the_echo():
    room = SimulatedRoom(RATE, Scene(far_end="noise", delay_ms=10, drift_ppm=1000))
    room.read(4 * RATE)
    room.change(drift_ppm=0)
    mic, ref = room.read(RATE)
    assert np.argmax(fftconvolve(mic, ref[::-1])) - (RATE - 1) == strongest_tap(room) == 160 + 64


@pytest.mark.parametrize(("delay_ms", "drift_ppm", "slipped_ms"), [(0, -1000, 19), (1000, 1000, 981)])
def test_drift_past_the_end_of_the_delay_slips_back(delay_ms, drift_ppm, slipped_ms):
    room = SimulatedRoom(RATE, Scene(delay_ms=delay_ms, drift_ppm=drift_ppm))
    room.read(RATE)
    assert strongest_tap(room) / RATE * 1000 == pytest.approx(slipped_ms, abs=0.1)


def test_misalignment_measures_the_distance_from_the_true_path():
    room = SimulatedRoom(RATE)
    true = room.true_path()
    assert room.misalignment_db(EchoPath(np.zeros(512), 0, RATE)) == pytest.approx(0)
    assert room.misalignment_db(EchoPath(0.9 * true.impulse_response(), 0, RATE)) == pytest.approx(-20, abs=0.01)
    room.move_microphone()
    assert room.misalignment_db(true) > 0


def test_the_true_path_at_a_lower_rate_explains_the_resampled_call():
    room = SimulatedRoom(48000, Scene(delay_ms=40.01, noise_dbfs=-90))
    mic, ref = (soxr.resample(signal, 48000, RATE) for signal in room.read(48000))
    path = room.true_path(RATE)
    assert level_db(mic - fftconvolve(ref, path.impulse_response())[:RATE]) - level_db(mic) < -35
    assert room.misalignment_db(EchoPath(0.9 * path.taps, path.delay_frames, RATE)) == pytest.approx(-20, abs=0.01)


def test_the_phone_line_is_sparser_than_the_hall():
    line, hall = (SimulatedRoom(RATE, Scene(name)).true_path() for name in ("phone-line", "hall"))
    assert line.sparseness() > hall.sparseness()


def test_a_users_files_are_the_room_and_the_far_end(tmp_path):
    far = np.random.default_rng(0).uniform(-0.5, 0.5, 1000)
    soundfile.write(tmp_path / "far.wav", far, RATE, "FLOAT")
    soundfile.write(tmp_path / "room.wav", [0, 0, 0.9], RATE)
    room = SimulatedRoom(RATE, Scene(tmp_path / "room.wav", tmp_path / "far.wav", delay_ms=0, noise_dbfs=-90))
    mic, ref = room.read(3000)
    np.testing.assert_allclose(ref[16:2016], np.tile(far, 2), atol=1e-6)
    np.testing.assert_allclose(mic[2:], 0.5 * ref[:-2], atol=1e-3)


@pytest.mark.parametrize("change", [{"room": "cave"}, {"far_end": "jazz"}, {"delay_ms": -1}, {"distortion": np.nan}])
def test_a_bad_change_is_refused_and_changes_nothing(change):
    room = SimulatedRoom(RATE)
    with pytest.raises(UnechoError, match=next(iter(change))):
        room.change(**change)
    assert room.scene == Scene()
