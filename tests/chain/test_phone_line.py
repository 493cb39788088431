"""A server hears a caller's speakerphone through codecs, lost packets and a jitter buffer."""

import io

import numpy as np
import pytest
import soundfile

from tests.chain.calls import cancel, echo, erle, speech, with_hiss

RATE = 8000
PACKET_FRAMES = RATE // 50


def coded(audio, codec):
    file = io.BytesIO()
    soundfile.write(file, audio, RATE, codec, format="WAV")
    file.seek(0)
    return soundfile.read(file, dtype="float32")[0][: len(audio)]


def phone_echo(ref, codec, loss=0, delays_in_packets=(12,)):
    lost = np.repeat(np.random.default_rng(1).random(len(ref) // PACKET_FRAMES) < loss, PACKET_FRAMES)
    delays = PACKET_FRAMES * np.repeat(delays_in_packets, len(ref) // len(delays_in_packets))
    played = (coded(ref, codec) * ~lost)[np.maximum(np.arange(len(ref)) - delays, 0)]
    return coded(with_hiss(echo(played, delay_ms=5, rate=RATE)), codec)


def test_the_filter_follows_a_jitter_buffer():
    ref = speech(12, rate=RATE)
    mic = phone_echo(ref, "ALAW", delays_in_packets=(12, 13, 14, 12))
    out, _ = cancel(mic, ref, RATE)
    assert min(erle(mic, out, step_s + 1, step_s + 2.9, RATE) for step_s in (3, 6, 9)) > 18


@pytest.mark.parametrize(("codec", "loss"), [("ULAW", 0.02), ("G721_32", 0), ("GSM610", 0)])
def test_what_a_line_adds_is_suppressed_and_is_no_double_talk(codec, loss):
    ref = speech(10, rate=RATE)
    mic = phone_echo(ref, codec, loss)
    _, canceller = cancel(mic[: 4 * RATE], ref[: 4 * RATE], RATE, suppressor="auto")
    outs, talking = [], []
    for blocks in zip(*(np.split(signal[4 * RATE :], 60) for signal in (mic, ref)), strict=True):
        outs.append(canceller.process(*blocks))
        talking.append(canceller.stats().double_talk)
    assert erle(mic[4 * RATE :], np.concatenate(outs), 0, rate=RATE) > 25
    assert np.mean(talking) < 0.25
