"""`save_room` and `room=` with `auto`."""

import numpy as np
import pytest
import soxr

from tests.chain.calls import RATE, cancel, echo, erle, noise, other_talker, spectral_voice_db, speech, with_hiss
from unecho import EchoCanceller, UnechoError

REF, NEAR = speech(12)[7 * RATE :], other_talker(5)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    file, ref = tmp_path_factory.mktemp("rooms") / "desk", speech(7)
    cancel(with_hiss(echo(ref)), ref)[1].save_room(file)
    return file


@pytest.mark.parametrize(("delay_ms", "gain"), [(3, 1), (97.3, 0.4), (610, 2)])
def test_it_helps_at_another_delay_and_volume(room, delay_ms, gain):
    mic = with_hiss(gain * echo(REF, delay_ms=delay_ms))
    cold, warm = (erle(mic, cancel(mic, REF, room=file)[0], 1, 2) for file in (None, room))
    assert warm > max(cold + 4, 22)


@pytest.mark.parametrize("delay_ms", [15, 130, 400])
def test_a_call_that_opens_in_double_talk_keeps_the_voice(room, delay_ms):
    mic = with_hiss(echo(REF, delay_ms=delay_ms) + NEAR)
    assert spectral_voice_db(NEAR, cancel(mic, REF, suppressor="auto", room=room)[0], 0, 4.9) > 16


@pytest.mark.parametrize("seed", [1, 2])
def test_a_wrong_room_does_no_harm(room, seed):
    """These are the worst kind, as half of their echo is the same direct sound, and so they are tried."""
    mic = with_hiss(echo(REF, seed, 80))
    cold, wrong = (cancel(mic, REF, room=file)[0] for file in (None, room))
    assert min(erle(cold, wrong, *span_s) for span_s in [(0, 2), (2, 4.9)]) > -3
    cold, wrong = (cancel(mic + NEAR, REF, suppressor="auto", room=file)[0] for file in (None, room))
    assert spectral_voice_db(NEAR, wrong, 0, 4.9) > spectral_voice_db(NEAR, cold, 0, 4.9) - 1.5


def test_it_leaves_a_talker_on_a_headset_alone(room):
    assert spectral_voice_db(NEAR, cancel(with_hiss(NEAR), REF, suppressor="auto", room=room)[0], 2, 4.9) > 25


def test_it_serves_a_higher_rate_whose_new_bands_are_then_learned(room):
    rate = 3 * RATE
    ref, mic = (soxr.resample(signal, RATE, rate) for signal in (REF, with_hiss(echo(REF, delay_ms=60))))
    assert erle(mic, cancel(mic, ref, rate, room=room)[0], 1, 2, rate) > 22
    treble = np.diff(noise(5, -45, rate=rate), 4, prepend=np.zeros(4))
    treble -= soxr.resample(soxr.resample(treble, rate, RATE), RATE, rate)
    mic = mic + 0.3 * np.roll(treble, 60 * rate // 1000)
    assert erle(mic, cancel(mic, ref + treble, rate, room=room)[0], 4, rate=rate) > 22


def test_reset_starts_from_it_again_though_the_file_has_gone(room, tmp_path):
    (copy := tmp_path / "copy").write_bytes(room.read_bytes())
    canceller, mic = EchoCanceller(RATE, room=copy), with_hiss(echo(REF))[:RATE]
    first = canceller.process(mic, REF[:RATE])
    copy.unlink()
    canceller.reset()
    np.testing.assert_array_equal(canceller.process(mic, REF[:RATE]), first)


def test_a_room_saved_before_any_echo_is_a_cold_start(tmp_path):
    EchoCanceller(RATE).save_room(tmp_path / "empty")
    mic, ref = with_hiss(echo(REF))[:RATE], REF[:RATE]
    np.testing.assert_array_equal(cancel(mic, ref, room=tmp_path / "empty")[0], cancel(mic, ref)[0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"unecho_auto_room": 3}, "format 3"),
        ({"weights": np.full((1, 1, 64, 68), np.nan, np.complex64)}, "damaged"),
        ({"arrival_taps": [40]}, "damaged"),
        ({"sample_rate": 50}, "damaged"),
        ({"weights": np.zeros((1, 2, 64, 68), np.complex64)}, "2 loudspeaker"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(room, tmp_path, change, cause):
    with np.load(room) as archive:
        np.savez(tmp_path / "changed.npz", **{**archive, **change})
    with pytest.raises(UnechoError, match=cause):
        EchoCanceller(RATE, room=tmp_path / "changed.npz")


def test_each_algorithm_opens_its_own_rooms_and_names_the_others(room, tmp_path):
    options = {"algorithm": "pcp", "tail_ms": 16}
    EchoCanceller(RATE, **options).save_room(tmp_path / "pcp")
    EchoCanceller(RATE, room=tmp_path / "pcp", **options)
    with pytest.raises(UnechoError, match='learned by the algorithm "pcp"'):
        EchoCanceller(RATE, room=tmp_path / "pcp")
    with pytest.raises(UnechoError, match='learned by the algorithm "auto"'):
        EchoCanceller(RATE, room=room, **options)


@pytest.mark.parametrize(("saved_rate", "rate"), [(16000, 22050), (16000, 11025), (22050, 48000), (11025, 8000)])
def test_it_serves_a_rate_whose_bands_have_another_width(tmp_path, saved_rate, rate):
    def call(ref, to_rate, delay_ms):
        return [soxr.resample(signal, RATE, to_rate) for signal in (with_hiss(echo(ref, delay_ms=delay_ms)), ref)]

    cancel(*call(speech(7), saved_rate, 40), saved_rate)[1].save_room(tmp_path / "room")
    mic, ref = call(REF, rate, 90)
    cold, warm = (erle(mic, cancel(mic, ref, rate, room=file)[0], 0.3, 1, rate) for file in (None, tmp_path / "room"))
    assert warm > cold + 5


def test_each_microphone_keeps_its_own_arrivals(tmp_path):
    def mics(ref):
        return with_hiss(np.stack([echo(ref) + echo(ref, 1, 300), echo(ref, 2, 150)], axis=1))

    cancel(mics(speech(7)), speech(7))[1].save_room(tmp_path / "room")
    mic = mics(REF)
    cold, warm = (cancel(mic, REF, room=file)[0] for file in (None, tmp_path / "room"))
    assert min(erle(cold[:, channel], warm[:, channel], 0.5, 1.2) for channel in range(2)) > 4
