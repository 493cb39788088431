"""Voices that resemble the reference, and are no echo."""

import numpy as np
import pytest

from tests.chain.calls import (
    RATE,
    at_level,
    cancel,
    during,
    echo,
    erle,
    music,
    other_talker,
    spectral_voice_db,
    speech,
    voice_db,
    with_hiss,
)


def melody(seconds, cents=0, vibrato=0):
    time_s = np.arange(seconds * RATE) / RATE
    notes_hz = 196 * 2 ** (np.random.default_rng(5).choice([0, 3, 5, 7, 10], 2 * seconds) / 12 + cents / 1200)
    hertz = notes_hz[(time_s / 0.75).astype(int)] * (1 + vibrato * np.sin(2 * np.pi * 6 * time_s))
    harmonics = np.arange(1, 11)[:, None]
    swell = np.sin(np.pi * (time_s / 0.75 % 1)) ** 0.3
    return at_level(swell * (np.sin(2 * np.pi * harmonics * np.cumsum(hertz) / RATE) / harmonics).sum(0))


def singer_db(cents, vibrato, suppressor):
    ref, near = melody(14) + 0.5 * music(14), during(melody(14, cents, vibrato), 8, 14)
    return spectral_voice_db(near, cancel(with_hiss(echo(ref) + near), ref, suppressor=suppressor)[0], 8, 13.9)


def test_someone_who_sings_along_an_octave_up_is_kept():
    assert singer_db(1205, 0.02, "auto") > 10


def test_the_filter_does_not_adapt_to_someone_who_sings_in_unison():
    assert singer_db(-15, 0.01, "off") > 8


@pytest.mark.parametrize("late_ms", [5, 30, 120])
def test_sidetone_is_named_and_not_cancelled(late_ms):
    near = speech(6, "near")
    ref = 0.3 * np.pad(near, (late_ms * RATE // 1000, 0))[: len(near)]
    out, canceller = cancel(with_hiss(near), ref, suppressor="auto")
    assert voice_db(near, out, 2, 5.9) > 20
    assert canceller.stats().problem == "reference follows microphone"


def test_sidetone_beside_a_far_talker_on_a_headset_is_not_cancelled():
    near = other_talker(6)
    ref = speech(6) + 0.5 * np.pad(near, (320, 0))[: len(near)]
    assert voice_db(near, cancel(with_hiss(near), ref, suppressor="auto")[0], 2, 5.9) > 20


@pytest.mark.parametrize("source", [speech, music])
def test_an_echo_with_no_delay_is_no_sidetone(source):
    ref = source(8)
    mic = with_hiss(echo(ref, delay_ms=0))
    out, canceller = cancel(mic, ref)
    assert min(erle(mic, out, second, second + 1) for second in range(4, 8)) > 12
    assert canceller.stats().problem is None
