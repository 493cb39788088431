"""Reference that is pushed at another rate than the microphone's."""

from fractions import Fraction

import numpy as np
import pytest
import soxr

from tests.chain.calls import RATE, echo, erle, power_db, speech, with_hiss
from unecho import EchoCanceller
from unecho._core.rate_converter import RateConverter


def bursts(audio, longest, seed=0):
    ends = np.cumsum(np.random.default_rng(seed).integers(0, longest, len(audio) // longest * 3 + 3))
    return np.split(audio, ends[ends < len(audio)])


def converted(pieces, from_rate, to_rate=RATE, channels=1):
    converter = RateConverter(to_rate, channels)
    out = [converter.convert(piece, from_rate) for piece in pieces]
    return np.concatenate([*out, converter.release(converter.held_frames)])


@pytest.mark.parametrize(("from_rate", "to_rate"), [(22050, 16000), (8000, 48000), (192000, 8000), (44101, 16000)])
def test_tones_keep_their_level_and_time_whatever_the_bursts(from_rate, to_rate):
    def tones(rate):
        return np.sin(2 * np.pi * np.outer(np.arange(rate // 2) / rate, [440, 3500])).astype(np.float32)

    whole = converted([tones(from_rate)], from_rate, to_rate, 2)
    assert np.array_equal(converted(bursts(tones(from_rate), 40), from_rate, to_rate, 2), whole)
    edge = to_rate // 100
    assert power_db((whole - tones(to_rate))[edge:-edge]) < -60


def test_what_the_microphone_cannot_hear_does_not_alias():
    tone = np.sin(2 * np.pi * 8100 * np.arange(24000) / 24000).astype(np.float32)
    assert power_db(converted([tone], 24000)[160:-160]) < -70


def test_no_frame_is_gained_or_lost_in_thousands_of_replies():
    random, converter = np.random.default_rng(0), RateConverter(RATE, 1)
    seconds, frames = Fraction(0), 0
    for rate, length in zip(
        random.choice([8000, RATE, 22050, 24000], 5000), random.integers(300, size=5000), strict=True
    ):
        seconds += Fraction(int(length), int(rate))
        frames += len(converter.convert(np.zeros(length, np.float32), int(rate)))
        frames += len(converter.release(random.integers(converter.held_frames + 1)))
        assert abs(frames + converter.held_frames - seconds * RATE) < 2


def test_an_hour_of_one_rate_ends_on_the_very_frame():
    converter, burst, frames = RateConverter(8000, 1), np.zeros(100_003, np.float32), 0
    for _ in range(397):
        frames += len(converter.convert(burst, 11025))
    assert frames + converter.held_frames == -(-397 * len(burst) * 8000 // 11025)


@pytest.mark.parametrize("rate", [22050, 24000])
def test_reference_that_comes_just_in_time_is_cancelled(rate):
    ref = speech(8, rate=rate)
    mic = with_hiss(echo(soxr.resample(ref, rate, RATE)))
    canceller, out = EchoCanceller(RATE, suppressor="off"), []
    for played, heard in zip(np.split(ref, np.arange(1, 800) * rate // 100), np.split(mic, 800), strict=True):
        canceller.push_reference(played, sample_rate=rate)
        out.append(canceller.process(heard))
    assert erle(mic, np.concatenate(out), 5) > 29


@pytest.mark.parametrize("pause_s", [0, 0.5])
def test_a_change_of_rate_between_replies_does_not_move_the_echo(pause_s):
    rates, pause = [None, 24000, 22050, RATE, 48000], np.zeros(int(pause_s * RATE), np.float32)
    replies = [speech(6 if rate is None else 2, rate=rate or RATE) for rate in rates]
    turns = [
        np.append(soxr.resample(reply, rate or RATE, RATE), pause) for reply, rate in zip(replies, rates, strict=True)
    ]
    mics = np.split(with_hiss(echo(np.concatenate(turns))), np.cumsum([len(turn) for turn in turns])[:-1])
    canceller, removed_db = EchoCanceller(RATE, suppressor="off"), []
    for reply, rate, mic in zip(replies, rates, mics, strict=True):
        for burst in bursts((reply * 2**15).astype("<i2"), 3000):
            canceller.push_reference(burst.tobytes(), rate)
        removed_db.append(erle(mic, canceller.process(mic), 0))
    assert min(removed_db[1:]) > 28


def test_the_microphones_own_rate_is_as_none():
    ref = speech(2)
    outs = []
    for rate in (None, RATE):
        canceller = EchoCanceller(RATE)
        canceller.push_reference(ref, rate)
        outs.append(canceller.process(echo(ref)))
    assert np.array_equal(*outs)


@pytest.mark.parametrize("mishap", ["too long", "dropped", "reset"])
def test_reference_that_is_refused_or_taken_back_leaves_no_trace(mishap):
    ref = speech(2, rate=22050)
    mic = echo(soxr.resample(ref, 22050, RATE))
    troubled, fresh = EchoCanceller(RATE), EchoCanceller(RATE)
    if mishap == "too long":
        with pytest.raises(ValueError, match="more than 30 s ahead"):
            troubled.push_reference(np.resize(ref, 31 * 22050 + 7), 22050)
    else:
        troubled.push_reference(ref[5000:9001], 22050)
        troubled.drop_reference() if mishap == "dropped" else troubled.reset()
    for canceller in (troubled, fresh):
        canceller.push_reference(ref, 22050)
    assert np.array_equal(troubled.process(mic), fresh.process(mic))


def test_a_sample_that_is_no_number_is_silence_and_spoils_no_other():
    ref = speech(1, rate=24000)
    spoiled, silenced = ref.copy(), ref.copy()
    spoiled[[9000, 12000]], silenced[[9000, 12000]] = (np.nan, np.inf), 0
    assert np.array_equal(converted([spoiled], 24000), converted([silenced], 24000))


@pytest.mark.parametrize(
    ("rate", "error"), [(24, ValueError), (0, ValueError), (22050.5, ValueError), ("24k", TypeError)]
)
def test_a_rate_that_cannot_be_is_named(rate, error):
    with pytest.raises(error, match=r"sample_rate is .* from 8000 to 192000"):
        EchoCanceller(RATE).push_reference(bytes(320), rate)
