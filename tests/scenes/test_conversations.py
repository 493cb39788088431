"""A few of the conversations of `python -m tools.benchmark.random_calls`, whose limits need hundreds to judge."""

from dataclasses import replace

import numpy as np
import pytest

from tools.scenes.conversations import OUT_OF_REACH, TROUBLES, draw_conversation
from tools.scenes.faults import count_faults, percentages


@pytest.mark.parametrize("trouble", [trouble for trouble in TROUBLES if trouble != OUT_OF_REACH])
def test_one_trouble_alone_makes_no_bad_call(trouble):
    assert percentages(count_faults(draw_conversation(seed, [trouble])) for seed in (0, 1))["bad calls"] == 0


def test_a_call_without_its_reference_counts_as_leaking_throughout():
    call = draw_conversation(0, [])
    faults = percentages([count_faults(replace(call, ref=np.zeros_like(call.ref)))])
    assert faults["leaking"] == faults["bad calls"] == 100
