"""Builds the wheels of unecho and unecho-headless. On Linux, auditwheel checks them and tags them as manylinux."""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def make_wheel(project: Path, folder: Path) -> None:
    # auditwheel looks for patchelf on the PATH, which need not include this environment.
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")}
    with tempfile.TemporaryDirectory() as scratch:

        def run(*words: str | Path) -> None:
            # Not in the checkout, whose build.py would be taken for the module `build`.
            subprocess.run([sys.executable, "-m", *words], cwd=scratch, env=environment, check=True)

        run("build", "--wheel", "--no-isolation", "--outdir", scratch, project)
        (wheel,) = Path(scratch).glob("*.whl")
        if sys.platform == "linux":
            run("auditwheel", "repair", "--wheel-dir", folder, wheel)
        else:
            shutil.copy(wheel, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist", help="for the wheels (default: dist)")
    output = parser.parse_args().folder.resolve()
    output.mkdir(parents=True, exist_ok=True)
    for each in (ROOT, ROOT / "headless"):
        make_wheel(each, output)
