import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chain.calls import RATE, cancel, drifted, during, echo, erle, speech, switched, with_hiss
from unecho import EchoCanceller

REF = speech(5)
MIC = with_hiss(drifted(switched(echo(REF), echo(REF, delay_ms=90), 3), 200) + during(speech(5, "near"), 4, 5))
SILENCE = np.zeros(160, np.float32)


def process(mic, ref, **options):
    return EchoCanceller(RATE, **options).process(mic, ref)


@given(
    cuts=st.lists(st.integers(0, len(MIC)), max_size=60),
    step=st.sampled_from([7, 160, 441, 100000]),
    suppressor=st.sampled_from(["off", "classic", "neural"]),
)
def test_the_output_does_not_depend_on_how_the_input_is_cut(cuts, step, suppressor):
    cuts = sorted([*cuts, *range(0, len(MIC), step)])
    canceller = EchoCanceller(RATE, suppressor=suppressor)
    pieces = list(map(canceller.process, np.split(MIC, cuts), np.split(REF, cuts)))
    np.testing.assert_array_equal(np.concatenate(pieces), process(MIC, REF, suppressor=suppressor))


def test_reset_makes_it_as_new():
    canceller = EchoCanceller(RATE)
    first = canceller.process(MIC, REF)
    canceller.push_reference(REF)
    canceller.reset()
    np.testing.assert_array_equal(canceller.process(MIC, REF), first)


@pytest.mark.parametrize(("dtype", "scale"), [("int16", 2**15), (">i2", 2**15), ("int32", 2**31), ("float64", 1)])
def test_every_sample_type_gives_the_same_sound_in_its_own_type(dtype, scale):
    mic, ref = (np.round(x * 2**15) / 2**15 for x in (MIC, REF))
    out = process((mic * scale).astype(dtype), (ref * scale).astype(dtype))
    assert out.dtype.name == np.dtype(dtype).name
    np.testing.assert_allclose(out / scale, process(mic, ref), atol=2**-15)


def test_loud_integers_saturate_and_do_not_wrap():
    square, ref = np.tile(np.repeat(np.int16([32767, -32768]), 100), 40), speech(0.5)
    floats = process(square / 2**15, ref, suppressor="off")
    assert np.abs(floats).max() > 1
    np.testing.assert_allclose(process(square, ref, suppressor="off") / 2**15, np.clip(floats, -1, 1), atol=2**-15)


def test_strided_views_and_columns_are_read_like_plain_arrays():
    both = np.stack([MIC, REF], axis=1)
    canceller = EchoCanceller(RATE)
    first = canceller.process(MIC[:40000], REF[:40000])
    second = canceller.process(both[40000:, 0], both[40000:, 1])
    np.testing.assert_array_equal(np.concatenate([first, second]), process(MIC, REF))
    np.testing.assert_array_equal(process(both[:, :1], REF), process(MIC, REF)[:, None])


def test_raw_bytes_are_16_bit_pcm():
    mic, ref = ((x * 2**15).astype("<i2") for x in (MIC, REF))
    assert process(mic.tobytes(), bytearray(ref.tobytes())) == process(mic, ref).tobytes()


@pytest.mark.parametrize("pushed", [False, True])
@pytest.mark.parametrize("form", [bytes, bytearray, "<i2", ">i2", "strided"])
def test_blocks_that_are_all_alike_give_what_one_call_gives(form, pushed):
    """They skip the checks, and share a spare block."""

    def in_form(block):
        if form == "strided":
            return block.repeat(2)[::2]
        return block.astype(form) if isinstance(form, str) else form(block.tobytes())

    mic, ref = ((audio[:RATE] * 2**15).astype("<i2") for audio in (MIC, REF))
    canceller, blocks = EchoCanceller(RATE), []
    for heard, played in zip(np.split(mic, 100), np.split(ref, 100), strict=True):
        if pushed:
            canceller.push_reference(in_form(played))
        blocks.append(canceller.process(in_form(heard), None if pushed else in_form(played)))
    assert b"".join(blocks) == process(mic, ref).tobytes()


def test_empty_input_gives_empty_output():
    assert process(SILENCE[:0], SILENCE[:0]).shape == (0,)
    assert process(np.zeros((0, 2), np.int16), SILENCE[:0], mic_channels=2).shape == (0, 2)
    assert process(b"", b"") == b""


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("spoiled", [0, 1])
def test_a_sample_that_is_not_finite_costs_a_moment(bad, spoiled):
    ref = speech(8)
    signals = [with_hiss(echo(ref)), ref]
    mic = signals[0].copy()
    signals[spoiled][5 * RATE : 5 * RATE + 160] = bad
    out, _ = cancel(*signals, suppressor="auto")
    assert np.isfinite(out).all()
    assert erle(mic, out, 6) > 40


@pytest.mark.parametrize(
    ("mic", "ref", "message"),
    [
        (np.zeros((2, 160)), SILENCE, "transposed"),
        (np.zeros((160, 3)), SILENCE, r"mic_channels=2"),
        (np.zeros((150, 2)), SILENCE, "mic has 150 frames but ref has 160"),
        (np.full((160, 2), 18204, np.float32), SILENCE, "mic is float32 but peaks at 18204"),
        (np.zeros((160, 2)), np.full(160, -900.0), "ref is float64 but peaks at 900"),
        (np.zeros((160, 2), np.uint8), SILENCE, "uint8"),
        (b"odd", SILENCE, "no whole number of frames"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(mic, ref, message):
    stereo = np.stack([MIC, MIC], axis=1)[:RATE]
    canceller = EchoCanceller(RATE, mic_channels=2)
    with pytest.raises((ValueError, TypeError), match=message):
        canceller.process(mic, ref)
    np.testing.assert_array_equal(canceller.process(stereo, REF[:RATE]), process(stereo, REF[:RATE], mic_channels=2))


def test_a_wrong_scale_is_noticed_in_a_later_block_too():
    canceller = EchoCanceller(RATE)
    canceller.process(SILENCE, SILENCE)
    with pytest.raises(ValueError, match="peaks at 3000"):
        canceller.process(SILENCE + 3000, SILENCE)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sample_rate", 7999),
        ("sample_rate", 192001),
        ("sample_rate", 16000.5),
        ("mic_channels", 0),
        ("ref_channels", 9),
        ("tail_ms", 5000),
        ("tail_ms", float("nan")),
        ("max_delay_ms", -1),
        ("strength", 2),
        ("suppressor", "loud"),
    ],
)
def test_a_value_beyond_the_limits_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        EchoCanceller(**{"sample_rate": RATE, name: value})


def test_the_callers_denormals_survive_a_call():
    process(MIC, REF)
    assert sys.float_info.min / len(SILENCE) > 0
