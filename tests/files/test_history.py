import numpy as np

from unecho import EchoCanceller
from unecho._files.report.history import History


def test_a_long_history_thins_out_evenly_instead_of_growing():
    history, stats, block = History(8000, 0.01), EchoCanceller(8000).stats(), np.zeros((80, 1), np.float32)
    for _ in range(20000):
        history.add_audio(block, block)
        if history.moment_is_due:
            history.add_moment(stats, 0)
    times_s = [moment.time_s for moment in history.moments]
    assert (len(times_s), times_s[-1]) == (2500, 200)
    np.testing.assert_allclose(np.diff(times_s), 0.08)
