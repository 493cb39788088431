"""`tools/test --windows`: builds the Windows wheel, installs it in a Windows Python, and tests it under Wine.

With arguments, runs only `pytest ARGS`: on Linux for tests/windows, which drive Wine, and otherwise under Wine.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from tools.make_wheels import make_cross_wheels
from tools.release.installer import QT_FOR_WINE
from tools.release.targets import CACHE, ROOT, WINDOWS, install_python, install_wheels
from tools.windows.wine import Wine

PYTHON = CACHE / "Windows Pythön 試"  # as a user's folder may be named

_TEST_REQUIREMENTS = ("colorama", "hypothesis", "pytest>=9", "pytest-qt", "pytest-xdist", "scipy", QT_FOR_WINE)
# In workers, so that a test that hangs is ended and the rest go on.
_OPTIONS = "-p no:cacheprovider -n 2 -o faulthandler_timeout=180 -o faulthandler_exit_on_timeout=true"
_FROM_LINUX = "tests/windows"
# The rest need a Linux sound server, a compiler, a shell, or packages that are not installed here.
_UNDER_WINE = (
    "check",
    "commands",
    "core",
    "files",
    "live",
    "plan/test_cable.py",
    "released",
    "room",
    "win32",
    "window",
)
_KERNEL = ("bank", "chain", "rules", "suppress")


def install(wheel: Path) -> None:
    """Python and the dependencies are kept for as long as pyproject.toml is the same."""
    stamp, wanted = PYTHON / "stamp", (ROOT / "pyproject.toml").read_text(encoding="utf-8") + str(_TEST_REQUIREMENTS)
    packages = PYTHON / "Lib/site-packages"
    if not (stamp.exists() and stamp.read_text(encoding="utf-8") == wanted):
        shutil.rmtree(PYTHON, ignore_errors=True)
        install_python(WINDOWS, PYTHON)
        install_wheels(WINDOWS, packages, wheel, *_TEST_REQUIREMENTS)
        stamp.write_text(wanted, encoding="utf-8")
    shutil.rmtree(packages / "unecho", ignore_errors=True)
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(packages)


def test_under_wine(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory(prefix="wine-") as prefix, Wine(Path(prefix), (PYTHON, ROOT)) as wine:
        pytest = wine.command(PYTHON / "python.exe", "-m", "pytest", *_OPTIONS.split(), *arguments, here=ROOT)
        return subprocess.run(pytest, stdin=subprocess.DEVNULL).returncode


def test_from_linux(arguments: list[str]) -> int:
    environment = os.environ | {"UNECHO_WINDOWS_PYTHON": str(PYTHON)}
    return subprocess.run([sys.executable, "-m", "pytest", *arguments], cwd=ROOT, env=environment).returncode


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        install(*make_cross_wheels(WINDOWS, Path(folder), [ROOT]))
    if arguments:
        is_from_linux = any(word.startswith(_FROM_LINUX) for word in arguments)
        return test_from_linux(arguments) if is_from_linux else test_under_wine(arguments)
    return max(test_from_linux([_FROM_LINUX]), test_under_wine([f"tests/{name}" for name in _UNDER_WINE + _KERNEL]))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
