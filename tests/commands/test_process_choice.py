"""Which signal is the microphone, and what is said where there is no pair."""

import shutil

import numpy as np
import pytest

from tests.files.command import CANCELLED_DB, refusal, run, summary
from tests.files.containers import write_container
from tests.files.recordings import RATE, call, later, near_voice, read, removed_db, write
from tests.platforms import make_link

SECONDS = 6


def signals(layout):
    """m and n are microphones, r the reference, x their mix, v a near talker alone and 0 silence."""
    mic, ref = call(SECONDS)
    both = call(SECONDS, near_talker=True)[0]
    known = {"m": mic, "n": call(SECONDS, mic_position=1)[0], "r": ref, "v": near_voice(SECONDS), "0": 0 * ref}
    return [(known | {"b": both, "x": (both + ref) / 2})[name] for name in layout]


@pytest.mark.parametrize(
    ("layout", "mic", "ref"),
    [
        ("rm", [2], [1]),
        ("mrr", [1], [2, 3]),
        ("rmn", [2, 3], [1]),
        ("mnr", [1, 2], [3]),
        ("rrmn", [3, 4], [1, 2]),
        ("m0r", [1, 2], [3]),
        ("r0m0", [3], [1]),
    ],
)
def test_the_microphone_is_found_among_channels(tmp_path, layout, mic, ref):
    told = summary(write(tmp_path / "a.wav", np.column_stack(signals(layout))), "-o", tmp_path / "out.wav")
    assert (told["mic"]["channels"], told["ref"]["channels"], told["warnings"]) == (mic, ref, [])
    assert removed_db(call(SECONDS)[0], read(tmp_path / "out.wav")) > CANCELLED_DB


@pytest.mark.parametrize(("layout", "mic", "ref"), [("mr", 1, 2), ("rm", 2, 1), ("xrb", 3, 2), ("0m0r0", 2, 4)])
def test_the_microphone_is_found_among_tracks(tmp_path, layout, mic, ref):
    status, out, err = run(write_container(tmp_path / "a.mkv", *signals(layout)), "-o", tmp_path / "out.wav")
    assert (status, err) == (0, "")
    assert f"track {mic} as the microphone, track {ref} as the reference" in out


def test_both_signals_may_be_channels_of_a_track_that_is_stored_twice(tmp_path):
    both = np.column_stack(signals("rm"))
    told = summary(write_container(tmp_path / "a.mkv", both, both, codec="flac"), "-o", tmp_path / "out.wav")
    assert told["chosen"] == "channel 2 of track 1 as the microphone, channel 1 of track 1 as the reference"


def test_tracks_can_be_chosen_by_hand(tmp_path):
    path, out = write_container(tmp_path / "a.mkv", *signals("mrn"), codec="flac"), tmp_path / "out.wav"
    for mic in (1, 3):
        told = summary(path, "--mic-track", mic, "-o", out)
        assert (told["mic"]["track"], told["ref"]["track"]) == (mic, 2)
    assert summary(path, "--mic-track", 2, "--ref-track", 1, "-o", out)["swapped"]
    assert "one of: 1, 2, 3" in refusal(path, "--ref-track", 4, "-o", out)


def test_without_an_echo_the_title_decides_and_the_guess_is_owned(tmp_path):
    path = write_container(tmp_path / "a.mkv", *signals("rv"), titles=["Desktop", "Mic/Aux"])
    told = summary(path, "-o", tmp_path / "out.wav")
    assert (told["mic"]["track"], told["erle_db"]) == (2, None)
    assert "guess" in told["warnings"][0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda mic, other: (mic, mic), "the same sound"),
        (lambda mic, other: (mic, -0.3 * mic), "the same sound"),
        (lambda mic, other: (mic, 0.8 * np.roll(mic, 9)), "stereo"),
        (lambda mic, other: (other, call(SECONDS, mic_position=2)[0]), "stereo"),
    ],
    ids=["equal", "panned", "spaced", "two microphones"],
)
@pytest.mark.parametrize("suffix", ["wav", "m4a"])
def test_one_signal_in_two_channels_is_refused(tmp_path, make, cause, suffix):
    writer = write if suffix == "wav" else write_container
    path = writer(tmp_path / f"a.{suffix}", np.column_stack(make(*signals("bn"))))
    assert cause in refusal(path, "-o", tmp_path / "out.wav")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("scene", [{}, {"near_talker": True}, {"room": "phone-line", "far_end": "noise"}], ids=str)
def test_an_echo_with_no_delay_is_not_refused_as_stereo(tmp_path, scene):
    path = write(tmp_path / "a.wav", np.column_stack(call(8, delay_ms=0, **scene)))
    assert summary(path, "-o", tmp_path / "out.wav")["mic"]["channels"] == [1]


def test_the_same_recording_twice_is_refused_under_any_name(tmp_path):
    mic, out = write(tmp_path / "mic.wav", *signals("b")), tmp_path / "out.wav"
    make_link(tmp_path / "link.wav", mic)
    assert "the same file" in refusal(mic, tmp_path / "link.wav", "-o", out)
    assert "the same sound" in refusal(mic, shutil.copy(mic, tmp_path / "copy.wav"), "-o", out)
    assert "the same sound" in refusal(mic, write_container(tmp_path / "a.m4a", *signals("b")), "-o", out)
    shifted = write(tmp_path / "shifted.wav", later(*signals("b"), 0.0251))
    assert "the same sound" in summary(mic, shifted, "-o", out)["warnings"][0]


@pytest.mark.parametrize("layout", ["xb", "rx"])
def test_a_track_that_mixes_the_other_is_refused(tmp_path, layout):
    assert "a mix" in refusal(write_container(tmp_path / "a.mkv", *signals(layout)), "-o", tmp_path / "out.wav")


@pytest.mark.parametrize(
    ("layout", "ref_s", "words"),
    [
        ("rm", SECONDS, "seem swapped"),
        ("vr", SECONDS, "nothing of the reference is heard"),
        ("vr", 2, "it lasts only 2 s"),
        ("vr", 0.5, "the reference is too short"),
        ("v0", SECONDS, "the reference is silent"),
        ("0r", SECONDS, "the microphone is silent"),
    ],
)
def test_a_doubtful_pair_gets_the_true_reason_and_no_figure(tmp_path, layout, ref_s, words):
    mic, ref = signals(layout)
    files = write(tmp_path / "mic.wav", mic), write(tmp_path / "ref.wav", ref[: round(ref_s * RATE)])
    status, out, err = run(*files, "-o", tmp_path / "out.wav")
    assert (status, len(err.splitlines())) == (0, 1)
    assert words in err
    assert "not measured" in out
