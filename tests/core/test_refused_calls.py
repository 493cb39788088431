"""A call that raises leaves the canceller exactly as it was."""

import numpy as np
import pytest

from tests.chain.calls import RATE, echo, speech
from unecho import AdaptiveFilter, EchoCanceller, UnechoError

BLOCK, PUSHED_RATE = 160, 24000
REF = speech(1)
MIC = echo(REF)
TOO_LOUD = np.full(BLOCK, 20000, np.float32)

REFUSED = {
    "mic out of scale": lambda it: it.process(TOO_LOUD),
    "mic out of scale, in a block of a new size": lambda it: it.process(np.tile(TOO_LOUD, 2)),
    "ref out of scale": lambda it: it.process(MIC[:BLOCK], TOO_LOUD),
    "unequal lengths": lambda it: it.process(MIC[:BLOCK], REF[:10]),
    "wrong type": lambda it: it.process(np.zeros(BLOCK, np.uint8)),
    "pushed out of scale": lambda it: it.push_reference(TOO_LOUD, 8000),
    "pushed at no rate": lambda it: it.push_reference(REF, 1),
    "pushed too far ahead": lambda it: it.push_reference(np.zeros(31 * 8000, np.float32), 8000),
    "noise reduction out of range": lambda it: setattr(it, "noise_reduction", 2),
    "gain control that is no flag": lambda it: setattr(it, "gain_control", "yes"),
    "room saved to no folder": lambda it: it.save_room("/dev/null/room.npz"),
}


def outputs(algorithm, refused=None):
    """Each refusal comes when the pushed reference has just run out, and the rate converter holds the last of it."""
    canceller, pushed, blocks = EchoCanceller(RATE, algorithm=algorithm, tail_ms=64), speech(1, rate=PUSHED_RATE), []
    for mic, ref in zip(MIC.reshape(-1, BLOCK), pushed.reshape(len(MIC) // BLOCK, -1), strict=True):
        canceller.push_reference(ref[:100], PUSHED_RATE)
        if refused and len(blocks) % 10 == 5:
            with pytest.raises((ValueError, TypeError, UnechoError)):
                refused(canceller)
        canceller.push_reference(ref[100:], PUSHED_RATE)
        blocks.append(canceller.process(mic))
    return np.concatenate(blocks), canceller.coefficients()


@pytest.mark.parametrize("algorithm", ["auto", "pcp"])
@pytest.mark.parametrize("name", REFUSED)
def test_a_canceller_goes_on_bit_for_bit_as_without_the_call(name, algorithm):
    np.testing.assert_equal(outputs(algorithm, REFUSED[name]), outputs(algorithm))


def test_so_does_a_filter_on_its_own():
    disturbed, twin = AdaptiveFilter("nlms", 256), AdaptiveFilter("nlms", 256)
    with pytest.raises(ValueError, match="peaks at"):
        disturbed.process(MIC[: 2 * BLOCK], np.concatenate([REF[:BLOCK], TOO_LOUD]))
    np.testing.assert_equal(disturbed.process(MIC, REF), twin.process(MIC, REF))
