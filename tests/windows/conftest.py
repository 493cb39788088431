import os
import tempfile
from pathlib import Path

import pytest

from tests.windows.desktop import Desktop
from tools.windows.wine import Wine


@pytest.fixture(scope="session")
def windows_python():
    if not (folder := os.environ.get("UNECHO_WINDOWS_PYTHON")):
        pytest.skip("needs Wine and the Windows wheel, which tools/test --windows sets up")
    return Path(folder)


@pytest.fixture(scope="session")
def wine(windows_python):
    with tempfile.TemporaryDirectory(prefix="wine-") as prefix, Wine(Path(prefix), (windows_python,)) as wine:
        yield wine


@pytest.fixture
def windows(wine, windows_python, start_room, tmp_path):
    """With a microphone and a loudspeaker, and no cable yet. PipeWire would starve one of two recording streams,
    since Wine has them on one connection."""
    desktop = Desktop(start_room("pulseaudio"), wine, windows_python / "python.exe", tmp_path / "Jürgen 试")
    desktop.set_defaults(input="mic", output="speaker")
    yield desktop
    print(desktop.status())  # shown with a failure
    desktop.unecho("setup", "--remove")
