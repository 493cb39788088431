"""Builds the wheels of unecho and unecho-headless: for this machine, or cross-compiled for others."""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tools.release.extension import cross_compile
from tools.release.targets import ROOT, TARGETS, Target

PROJECTS = (ROOT, ROOT / "headless")


def make_wheel(project: Path, folder: Path, **variables: str) -> Path:
    """Without variables, a wheel for Linux is checked by auditwheel and tagged as manylinux."""
    # auditwheel looks for patchelf on the PATH, which need not include this environment.
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")}
    with tempfile.TemporaryDirectory() as scratch:

        def run(*words: str | Path) -> None:
            # Not in the checkout, whose build.py would be taken for the module `build`.
            subprocess.run([sys.executable, "-m", *words], cwd=scratch, env=environment | variables, check=True)

        run("build", "--wheel", "--no-isolation", "--outdir", scratch, project)
        (wheel,) = Path(scratch).glob("*.whl")
        if sys.platform == "linux" and not variables:
            run("auditwheel", "repair", "--wheel-dir", "repaired", wheel)
            (wheel,) = Path(scratch).glob("repaired/*.whl")
        folder.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(wheel, folder))


def make_cross_wheels(target: Target, folder: Path, projects: Sequence[Path] = PROJECTS) -> list[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        extension = str(cross_compile(target, Path(scratch)))
        return [
            make_wheel(project, folder, UNECHO_WHEEL_EXTENSION=extension, UNECHO_WHEEL_PLATFORM=target.wheel)
            for project in projects
        ]


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist", help="for the wheels (default: dist)")
    parser.add_argument(
        "--target", action="append", choices=["all", *TARGETS], help="cross-compile for this platform; may be repeated"
    )
    arguments = parser.parse_args(words)
    folder, names = arguments.folder.resolve(), arguments.target or []
    for name in TARGETS if "all" in names else names:
        make_cross_wheels(TARGETS[name], folder)
    if not names:
        for project in PROJECTS:
            make_wheel(project, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
