import signal
from pathlib import Path

import pytest
from hypothesis import settings

from unecho._core import cpu

pytest_plugins = ["tests.sound_server.fixtures"]

# A run in the background starts with Ctrl-C ignored, and would pass that on to the programs that it interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=cpu.available_paths())
def cpu_path(request):
    """Runs a test once on each CPU path."""
    with cpu.forced_path(request.param):
        yield request.param


@pytest.fixture(scope="session")
def shared_audio():
    folder = Path(__file__).resolve().parents[2] / "shared/audio"
    if not folder.is_dir():
        pytest.skip("needs the recordings in ../shared/audio")
    return folder
