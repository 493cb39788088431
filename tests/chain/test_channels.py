import numpy as np
import pytest

from tests.chain.calls import cancel, echo, erle, music, noise, room, speech, switched, with_hiss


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
