import time
import timeit

import numpy as np
import pytest

from tests.chain.calls import (
    RATE,
    cancel,
    during,
    echo,
    erle,
    music,
    noise,
    power_db,
    room,
    speech,
    switched,
    with_hiss,
)
from tests.platforms import not_on_windows
from unecho import EchoCanceller


def hear(ref, mics=1):
    paths = [[echo(played, seed=8 * mic + n) for n, played in enumerate(ref.T)] for mic in range(mics)]
    return with_hiss(np.sum(paths, axis=1).T)


STEREO = {
    "independent": lambda: [speech(12), speech(12, "near")],
    "identical": lambda: [speech(12), speech(12)],
    "opposed": lambda: [speech(12), -speech(12)],
    "one silent": lambda: [0 * speech(12), speech(12)],
    "panned": lambda: [
        switched(0.9 * speech(12), 0.1 * speech(12), 5),
        switched(0.1 * speech(12), 0.9 * speech(12), 5),
    ],
    "music": lambda: [music(12) + speech(12), music(12, seed=1) + speech(12)],
}


@pytest.mark.parametrize("kind", STEREO)
def test_cancels_two_loudspeakers(kind):
    ref = np.stack(STEREO[kind](), axis=1)
    mic = hear(ref)
    assert erle(mic, cancel(mic, ref)[0], 9) > 22


def stereo_call(*stretches):
    """Of `(seconds, differs)`."""
    differs = np.concatenate([np.full(seconds * RATE, differs) for seconds, differs in stretches])
    left, other = (noise(len(differs) // RATE, seed=seed) for seed in (0, 1))
    ref = np.stack([left, np.where(differs, other, left)], axis=1)
    return hear(ref)[:, 0], ref


@pytest.mark.parametrize("speakers", [2, 5])
def test_loudspeakers_that_play_the_same_are_one(speakers):
    ref = speech(3)
    mic = with_hiss(echo(ref))
    out, canceller = cancel(mic, np.stack([ref] * speakers, axis=1))
    single_out, single = cancel(mic, ref)
    assert erle(mic, out, 2) == pytest.approx(erle(mic, single_out, 2), abs=0.5)
    assert power_db(canceller.coefficients().sum((0, 1)) - single.coefficients()) < power_db(single.coefficients()) - 25


@not_on_windows("Windows counts CPU time in steps of 16 ms")
def test_loudspeakers_that_play_the_same_cost_little_more_than_one():
    def cost_s(ref):
        canceller = EchoCanceller(RATE, ref_channels=8, suppressor="off")
        return min(timeit.repeat(lambda: canceller.process(ref[:, 0], ref), timer=time.process_time, number=1))

    ref = np.stack([noise(0.2, seed=seed) for seed in range(8)], axis=1)
    assert cost_s(ref[:, [0] * 8].copy()) < 0.5 * cost_s(ref)


@pytest.mark.parametrize("delay_ms", [0, 300])
def test_the_path_is_kept_when_the_loudspeakers_begin_to_differ(delay_ms):
    same = speech(7)
    ref = np.stack([same, same + during(noise(7, -70), 6, 7)], axis=1)
    mic = with_hiss(echo(ref[:, 0], 0, delay_ms) + echo(ref[:, 1], 1, delay_ms))
    mono_mic = with_hiss(echo(same, 0, delay_ms) + echo(same, 1, delay_ms))
    usual = erle(mono_mic, cancel(mono_mic, same)[0], 6, 6.9)
    assert erle(mic, cancel(mic, ref)[0], 6, 6.9) > max(usual - 1.5, 24)


def test_each_loudspeakers_path_is_learned_once_they_differ():
    mic, ref = stereo_call((4, False), (4, True))
    assert erle(mic, cancel(mic, ref)[0], 7) > 26


def test_each_loudspeakers_path_outlasts_a_spell_of_mono_and_a_change_of_volume():
    mic, ref = stereo_call((5, True), (16, False), (1, True))
    mic = switched(mic, 0.3 * mic, 17)
    out, _ = cancel(mic, ref)
    assert min(erle(mic, out, start, start + 0.5) for start in (14.5, 15, 20.5, 21)) > 25


def test_the_output_does_not_depend_on_the_blocks_in_which_the_channels_part_and_join():
    mic, ref = stereo_call((1, False), (1, True), (11, False))
    ref[: RATE + 10, 1], ref[2 * RATE : 2 * RATE + 10, 1] = ref[: RATE + 10, 0], 0
    whole, in_blocks = (EchoCanceller(RATE, ref_channels=2, suppressor="off") for _ in range(2))
    blocks = [in_blocks.process(mic[at : at + 999], ref[at : at + 999]) for at in range(0, len(mic), 999)]
    np.testing.assert_array_equal(np.concatenate(blocks), whole.process(mic, ref))


def test_learns_all_paths_from_eight_loudspeakers_to_eight_microphones():
    ref = np.stack([noise(12, -35, seed) for seed in range(8)], axis=1)
    mic = hear(ref, mics=8)
    out, canceller = cancel(mic, ref)
    assert min(erle(mic[:, n], out[:, n], 10) for n in range(8)) > 20
    true = room(seed=8 * 5 + 2)
    assert np.corrcoef(canceller.coefficients()[5, 2, : len(true)], true)[0, 1] > 0.95


@pytest.mark.parametrize("suppressor", ["off", "neural"])
def test_a_dead_first_microphone_does_not_hold_the_others_back(suppressor):
    ref = speech(8)
    live = with_hiss(echo(ref, delay_ms=500))
    out, _ = cancel(np.stack([0 * live, live, -live], axis=1), ref, suppressor=suppressor)
    assert not out[:, 0].any()
    assert min(erle(live, out[:, n], 5) for n in (1, 2)) > 26
