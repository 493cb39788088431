"""Spells in which the microphone does not hear the room, and its return."""

import numpy as np
import pytest

from tests.chain.calls import (
    RATE,
    at_level,
    cancel,
    during,
    echo,
    erle,
    other_talker,
    spectral_voice_db,
    speech,
    switched,
    with_hiss,
)

BACK_S = 12.5  # in the middle of a word
REF = speech(14)
ECHO = echo(REF, delay_ms=70)
SPELLS = {
    "muted to its hiss": lambda: 0 * ECHO,
    "turned down by 30 dB": lambda: 0.03 * ECHO,
    "loudspeaker muted in a noisy room": lambda: with_hiss(0 * ECHO, -60),
    "on a headset": lambda: during(other_talker(14), 7, 12),
}


def with_spell(heard):
    return with_hiss(switched(switched(ECHO, heard, 6), ECHO, BACK_S))


@pytest.mark.parametrize("spell", SPELLS)
def test_the_path_outlasts_a_spell_without_its_echo(spell):
    """Learning it anew would remove about 12 dB."""
    mic = with_spell(SPELLS[spell]())
    assert erle(mic, cancel(mic, REF)[0], BACK_S + 0.1, BACK_S + 1) > 24


@pytest.mark.parametrize("spell", SPELLS)
def test_an_echo_that_returns_in_mid_word_is_not_heard(spell):
    mic = with_spell(SPELLS[spell]())
    assert erle(mic, cancel(mic, REF, suppressor="auto")[0], BACK_S) > 30


def test_the_talker_on_a_headset_is_kept():
    near = SPELLS["on a headset"]()
    assert spectral_voice_db(near, cancel(with_spell(near), REF, suppressor="auto")[0], 8, 12) > 20


def test_an_echo_where_there_was_none_is_suppressed_at_once():
    mic = with_hiss(during(ECHO, 6.3, 14))[: 8 * RATE]
    assert erle(mic, cancel(mic, REF[: len(mic)], suppressor="auto")[0], 6.3) > 25


@pytest.mark.parametrize(("hertz", "period_s", "on_s"), [([425], 5, 5), ([480, 620], 1, 0.5), ([1000], 0.5, 0.25)])
def test_the_path_outlasts_call_tones(hertz, period_s, on_s):
    time_s = np.arange(8 * RATE) / RATE
    tone = at_level(np.sin(2 * np.pi * np.outer(time_s, hertz)).sum(1), -20) * (time_s % period_s < on_s)
    ref = np.concatenate([speech(6), tone, speech(2)])
    mic = with_hiss(echo(ref))
    assert erle(mic, cancel(mic, ref)[0], 14) > 24
