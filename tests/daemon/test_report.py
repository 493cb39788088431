from typing import get_args

import pytest

from unecho._core.stats import Problem
from unecho._daemon.report import headline


@pytest.mark.parametrize("problem", get_args(Problem))
def test_each_problem_is_put_in_words(problem):
    words = headline({"message": "", "bypass": False, "problem": problem})
    assert {"clipping": "clips", "reference follows microphone": "sidetone", "processed microphone": "noise gate"}.get(
        problem, problem
    ) in words
