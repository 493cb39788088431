"""The platforms that have wheels, and conda-forge's CPython for each."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "unecho-build"
PYTHON_VERSION = "3.11"


class Target(NamedTuple):
    name: str
    zig: str
    conda: str
    wheel: str
    """The platform's tag."""

    @property
    def is_windows(self) -> bool:
        return self.name == "windows"


WINDOWS = Target("windows", "x86_64-windows-gnu", "win-64", "win_amd64")
LINUX = Target("linux-x86_64", "x86_64-linux-gnu.2.17", "linux-64", "manylinux_2_17_x86_64")
TARGETS = {
    target.name: target
    for target in (
        WINDOWS,
        LINUX,
        Target("linux-aarch64", "aarch64-linux-gnu.2.17", "linux-aarch64", "manylinux_2_17_aarch64"),
        Target("macos-x86_64", "x86_64-macos.11.0", "osx-64", "macosx_11_0_x86_64"),
        Target("macos-arm64", "aarch64-macos.11.0", "osx-arm64", "macosx_11_0_arm64"),
    )
}


def require(program: str, purpose: str, package: str) -> None:
    if not shutil.which(program):
        raise SystemExit(f"{program} is missing, and is needed {purpose}. Install {package}.")


def install_python(target: Target, folder: Path, *options: str) -> None:
    require("micromamba", "to fetch the Python of another platform", "it from conda-forge")
    place = ["--root-prefix", str(CACHE / "mamba"), "--prefix", str(folder), "--platform", target.conda]
    channel = ["--override-channels", "--channel", "conda-forge"]
    command = ["micromamba", "create", "--quiet", "--yes", "--always-copy", *place, *channel, *options]
    subprocess.run([*command, f"python={PYTHON_VERSION}"], check=True)
    for library in folder.glob("Library/bin/*.dll"):  # otherwise found only in an activated environment
        library.replace(folder / library.name)


def python_for_linking(target: Target) -> Path:
    """Its headers and import library, which are kept."""
    folder = CACHE / f"python-{PYTHON_VERSION}-{target.name}"
    if not (folder / "complete").exists():
        shutil.rmtree(folder, ignore_errors=True)
        install_python(target, folder, "--no-deps")
        (folder / "complete").touch()
    return folder


def install_wheels(target: Target, folder: Path, *requirements: str | Path) -> None:
    """With their dependencies. pip judges markers by this machine, so those for Linux alone come along, unused."""
    newest_minor = 34 if target == LINUX else 39  # of glibc: what the .deb depends on, and what Qt needs on aarch64
    glibc_tags = [target.wheel.replace("2_17", f"2_{minor}") for minor in range(17, newest_minor + 1)]
    tags = {*glibc_tags, target.wheel.replace("_2_17", "2014")}
    options = ["--python-version", PYTHON_VERSION, "--only-binary", ":all:", *(f"--platform={tag}" for tag in tags)]
    quiet = ["--quiet", "--disable-pip-version-check", "--no-warn-conflicts", "--root-user-action=ignore"]
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--upgrade", "--target", str(folder)]
    subprocess.run([*pip, *quiet, *options, *requirements], check=True)
