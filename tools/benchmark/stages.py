"""Each stage's share of the default chain's time, from a profile by Linux's `perf`."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

_NATIVE = Path(__file__).resolve().parents[2] / "native"
_PROFILED = """
from tools.benchmark.call import call
from unecho import EchoCanceller
for _ in range(30):
    EchoCanceller({rate}).process(*call({rate}))
"""
# By how the C files' paths start.
_STAGES = {
    "filter/": "Filter",
    "reference/": "Filter",
    "bank/": "Filter bank",
    "delay/": "Delay and drift",
    "state/": "Echo state",
    "suppress/feature": "Features",
    "suppress/harmonic": "Features",
    "suppress/layer": "Network",
    "suppress/network": "Network",
    "suppress/": "Gains and comfort noise",
}
_REST = "Framing and metrics"


def _stage_by_function() -> dict[str, str]:
    stages: dict[str, str] = {}
    # Where two files use one name, the hot loop is the one that shows in a profile.
    for path in sorted(_NATIVE.glob("*/**/*.[ch]"), key=lambda path: path.stem.endswith("loops")):
        place = path.relative_to(_NATIVE).as_posix()
        stage = next((name for start, name in _STAGES.items() if place.startswith(start)), _REST)
        stages |= dict.fromkeys(re.findall(r"^\w[\w *]*?(\w+)\(", path.read_text(), re.MULTILINE), stage)
    return stages


def stage_shares(rate: int) -> dict[str, float]:
    """Empty where `perf` is missing or not allowed."""
    if not shutil.which("perf"):
        return {}
    with tempfile.TemporaryDirectory() as scratch:
        profile = f"{scratch}/profile"
        command = ["perf", "record", "-o", profile, sys.executable, "-c", _PROFILED.format(rate=rate)]
        subprocess.run(command, capture_output=True, check=False)
        report = ["perf", "report", "-i", profile, "--stdio", "--sort", "dso,symbol"]
        table = subprocess.run(report, capture_output=True, text=True, check=False).stdout
    stages, percents = _stage_by_function(), Counter[str]()
    for percent, function in re.findall(r"([\d.]+)%\s+_native\S+\s+\[\.\] (\w+)", table):
        percents[stages.get(function, _REST)] += round(100 * float(percent))
    return {stage: count / percents.total() for stage, count in percents.most_common()}
