from concurrent.futures import ThreadPoolExecutor
from threading import Semaphore

import numpy as np
import pytest

from tests.chain.calls import RATE, during, echo, erle, speech, with_hiss
from unecho import EchoCanceller


def test_thirty_seconds_pushed_ahead_are_cancelled():
    ref = speech(30)
    mic = with_hiss(echo(ref))
    canceller = EchoCanceller(RATE, suppressor="off")
    canceller.push_reference(ref)
    assert erle(mic, canceller.process(mic), 20) > 30


def test_more_than_that_is_refused_and_the_queue_is_kept():
    ref = speech(20)
    mic = with_hiss(echo(ref))
    canceller = EchoCanceller(RATE, suppressor="off")
    canceller.push_reference(ref)
    with pytest.raises(ValueError, match="more than 30 s ahead"):
        canceller.push_reference(ref)
    assert erle(mic, canceller.process(mic), 10) > 30


def test_bursts_with_nothing_pushed_between_them():
    burst = speech(3)
    mic = with_hiss(echo(np.tile(np.pad(burst, (0, 2 * RATE)), 4)))
    canceller, out = EchoCanceller(RATE, suppressor="off"), []
    for turn in np.split(mic, 4):
        canceller.push_reference((burst * 2**15).astype(np.int16))
        out.append(canceller.process(turn))
    assert erle(mic, np.concatenate(out), 15) > 30


def test_dropped_reference_makes_way_for_the_next():
    ref = speech(20)
    played = np.concatenate([during(ref[: 8 * RATE], 0, 7), ref[: 2 * RATE]])
    mic = with_hiss(echo(played))
    canceller = EchoCanceller(RATE, suppressor="off")
    canceller.push_reference(ref)
    canceller.process(mic[: 7 * RATE])
    canceller.drop_reference()
    canceller.process(mic[7 * RATE : 8 * RATE])
    canceller.push_reference(ref)
    assert erle(mic[8 * RATE :], canceller.process(mic[8 * RATE :]), 0) > 28


def test_playback_and_capture_on_threads_of_their_own():
    ref = speech(8)
    mic = with_hiss(echo(ref))
    canceller, pushed = EchoCanceller(RATE, suppressor="off"), Semaphore(0)

    def play():
        for block in np.split(ref, 800):
            canceller.push_reference(block)
            pushed.release()

    with ThreadPoolExecutor() as pool:
        playing = pool.submit(play)
        out = [canceller.process(block) for block in np.split(mic, 800) if pushed.acquire(timeout=10)]
        playing.result()
    assert erle(mic, np.concatenate(out), 5) > 29
