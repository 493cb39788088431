"""Builds the packages that bring their own Python: an installer for Windows, and a .deb."""

import argparse
import tempfile
from pathlib import Path

from tools.make_wheels import make_cross_wheels
from tools.release.deb import make_deb
from tools.release.installer import make_installer
from tools.release.targets import LINUX, ROOT, WINDOWS

_PACKAGES = {"installer": (WINDOWS, make_installer), "deb": (LINUX, make_deb)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist", help="for them (default: dist)")
    parser.add_argument("--only", choices=list(_PACKAGES), help="build only this one")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in [arguments.only] if arguments.only else _PACKAGES:
        target, make = _PACKAGES[name]
        with tempfile.TemporaryDirectory() as scratch:
            (wheel,) = make_cross_wheels(target, Path(scratch), [ROOT])
            print(make(wheel, arguments.folder.resolve()))


if __name__ == "__main__":
    main()
