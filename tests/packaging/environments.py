"""Clean environments, made without the network: each gets links to the declared dependencies, and nothing else."""

import os
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement


def run(*command, cwd, fails=False, **variables):
    """What it prints, or its complaint if it is meant to fail."""
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "DISPLAY")}
    result = subprocess.run(command, cwd=cwd, env=environment | variables, capture_output=True, text=True, timeout=600)
    assert result.returncode == int(fails), result.stdout + result.stderr
    return result.stderr if fails else result.stdout


def require_index():
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--retries=0"]
    if subprocess.run([*pip, "index", "versions", "cffi"], capture_output=True).returncode:
        pytest.skip("needs a package index")


def link_distributions(requirements, folder, linked=None):
    """Those that `requirements` name and need, from the environment that runs the tests."""
    linked = set() if linked is None else linked
    folder.mkdir(exist_ok=True)
    for requirement in map(Requirement, requirements):
        if requirement.name in linked or (requirement.marker and not requirement.marker.evaluate({"extra": ""})):
            continue
        linked.add(requirement.name)
        distribution = metadata.distribution(requirement.name)
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (folder / name).exists():
                (folder / name).symlink_to(distribution.locate_file(name))
        link_distributions(distribution.requires or [], folder, linked)
    return folder


def install(source, project, folder, **variables):
    """Returns the new environment's folder of programs."""
    venv.create(folder, symlinks=True)
    link_distributions(
        project["project"]["dependencies"], Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    )
    builders = link_distributions(project["build-system"]["requires"], folder / "builders")
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python"]
    options = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--no-compile"]
    run(*pip, "install", *options, source, cwd=folder, PYTHONPATH=str(builders), **variables)
    return folder / "bin"
