"""Makes .venv-newest: the newest Python on which the dependencies have wheels, and the newest release of each."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
VENV, CONDA_PREFIX = ROOT / ".venv-newest", ROOT / ".venv-newest-python"
PYTHON = VENV / "bin/python"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
OLDEST_MINOR = int(PROJECT["requires-python"].rpartition(".")[2])
# Each extra, and a module that shows whether its framework can run.
FRAMEWORKS = {"livekit": "livekit.agents", "pipecat": "pipecat.pipeline.worker"}
# tests/agents/conftest.py stands in for this one where it cannot be had.
REPLACEABLE = "pipecat-resampler"


class Release(NamedTuple):
    name: str
    version: str
    requirements: list[Requirement]


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)


def output(result: subprocess.CompletedProcess[str]) -> str:
    if result.returncode:
        sys.exit(f"{result.stderr}unecho: this failed: {' '.join(map(str, result.args))}")
    return result.stdout


def pip_install(*arguments: object) -> subprocess.CompletedProcess[str]:
    options = "--quiet", "--disable-pip-version-check", "--no-compile", "--prefer-binary"
    return run(PYTHON, "-m", "pip", "install", *options, *map(str, arguments))


def applicable(requirements: Iterable[str], minor: int) -> list[Requirement]:
    markers = {"extra": "", "python_version": f"3.{minor}", "python_full_version": f"3.{minor}.0"}
    return [each for each in map(Requirement, requirements) if not each.marker or each.marker.evaluate(markers)]


def newest_wheels(requirements: Iterable[str], minor: int) -> list[Release] | None:
    """Each on its own, so that pip has no reason to take an older one. None if one of them has no wheel."""
    result = pip_install("--dry-run", "--no-deps", "--only-binary=:all:", "--report=-", *requirements)
    if missing := re.search(r"No matching distribution found for (\S+)", result.stderr):
        print(f"Python 3.{minor} has no wheel of {missing[1]}")
        return None
    found = (each["metadata"] for each in json.loads(output(result))["install"])
    return [Release(each["name"], each["version"], applicable(each.get("requires_dist", []), minor)) for each in found]


def newest_releases(minor: int) -> dict[str, Release] | None:
    """Of the dependencies and the frameworks, if those and what they need have wheels."""
    declared = PROJECT["dependencies"] + [each for extra in FRAMEWORKS for each in EXTRAS[extra]]
    if not (releases := newest_wheels(declared, minor)):
        return None
    needed = {each.name for release in releases for each in release.requirements} - {REPLACEABLE}
    return {canonicalize_name(each.name): each for each in releases} if newest_wheels(sorted(needed), minor) else None


def installed_pythons() -> dict[int, Path]:
    """By minor version: those on the PATH and pyenv's, but for free-threaded ones."""
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    paths = [path for folder in folders for path in folder.glob("python3.*") if path.suffix[1:].isdecimal()]
    probe = "import ensurepip, sys; assert 't' not in sys.abiflags"
    usable = [path for path in paths if int(path.suffix[1:]) >= OLDEST_MINOR and not run(path, "-c", probe).returncode]
    return {int(path.suffix[1:]): path for path in reversed(usable)}


def conda_minors() -> set[int]:
    found = output(run("micromamba", "search", "--json", "--channel=conda-forge", f"python>=3.{OLDEST_MINOR}"))
    return {int(minor) for minor in re.findall(r'"version": "3\.(\d+)\.\d+"', found)}


def conda_python(minor: int) -> Path:
    shutil.rmtree(CONDA_PREFIX, ignore_errors=True)
    wanted = f"python=3.{minor}.*" + (f"=*_cp3{minor}" if minor >= 13 else "")  # not the free-threaded build
    output(run("micromamba", "create", "--yes", f"--prefix={CONDA_PREFIX}", "--channel=conda-forge", wanted))
    return CONDA_PREFIX / "bin/python"


def install_framework(extra: str, releases: dict[str, Release]) -> None:
    """pip would silently take an older release if it could not get one part of the newest."""
    (declared,) = EXTRAS[extra]
    release = releases[Requirement(declared).name]
    # Our own dependencies stay at their newest, whatever the framework would like.
    parts = {each.name: str(each) for each in release.requirements if canonicalize_name(each.name) not in releases}
    while (result := pip_install(*parts.values())).returncode:
        missing = re.search(r"No matching distribution found for ([\w.-]+)", result.stderr)
        name = missing[1] if missing else ""
        if name not in parts or parts[name] == name:
            output(result)
        print(f"{release.name} {release.version} needs {parts[name]}, which pip cannot get")
        if name == REPLACEABLE:
            del parts[name]
        else:
            parts[name] = name
    output(pip_install("--no-deps", f"{release.name}=={release.version}"))
    stand_in = f"sys.modules[{REPLACEABLE.replace('-', '_')!r}] = unittest.mock.Mock()"
    if (imported := run(PYTHON, "-c", f"import sys, unittest.mock; {stand_in}; import {FRAMEWORKS[extra]}")).returncode:
        print(f"{release.name} {release.version} does not run without those: {imported.stderr.splitlines()[-1]}")
        output(pip_install(f"{declared},<{release.version}"))


def install(releases: dict[str, Release]) -> None:
    own = [releases[canonicalize_name(each.name)] for each in applicable(PROJECT["dependencies"], OLDEST_MINOR)]
    output(pip_install(*(f"{each.name}=={each.version}" for each in own), *EXTRAS["pytest"]))
    output(pip_install("--no-deps", "--editable", ROOT))
    for extra in FRAMEWORKS:
        install_framework(extra, releases)


def print_versions(releases: dict[str, Release]) -> None:
    listed = json.loads(output(run(PYTHON, "-m", "pip", "list", "--format=json")))
    versions = {canonicalize_name(each["name"]): each["version"] for each in listed}
    print(output(run(PYTHON, "--version")), end="")
    for name, release in sorted(releases.items()):
        version = versions[canonicalize_name(name)]
        print(release.name, version + ("" if version == release.version else f", NOT the newest, {release.version}"))
    if canonicalize_name(REPLACEABLE) not in versions:
        print(f"{REPLACEABLE} is missing; the tests use a stand-in")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--micromamba", action="store_true", help="take the Python from conda-forge")
    uses_conda = parser.parse_args().micromamba
    if uses_conda and not shutil.which("micromamba"):
        sys.exit("unecho: micromamba is not installed. Without --micromamba, an installed Python is taken.")
    pythons = {} if uses_conda else installed_pythons()
    for minor in sorted(conda_minors() if uses_conda else pythons, reverse=True):
        output(run(conda_python(minor) if uses_conda else pythons[minor], "-m", "venv", "--clear", VENV))
        if releases := newest_releases(minor):
            install(releases)
            print_versions(releases)
            return
    sys.exit("unecho: no Python was found on which the dependencies have wheels. pip needs a package index.")


if __name__ == "__main__":
    main()
