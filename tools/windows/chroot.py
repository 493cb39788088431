"""A Debian of its own in a folder. It needs root."""

import os
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

from tools.release.targets import require

# Its arguments: the root, the working folder, the folders to share, --, and the command. The mounts end with it.
_ENTER = """
root=$1 here=$2; shift 2
for folder in /dev /proc /sys; do mount --rbind $folder "$root$folder"; done
while [ "$1" != -- ]; do mkdir -p "$root$1"; mount --bind "$1" "$root$1"; shift; done; shift
exec chroot "$root" env -C "$here" -u TMPDIR PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 LC_ALL=C.UTF-8 "$@"
"""


def make_chroot(root: Path, release: str, packages: Sequence[str]) -> None:
    """Packages are names or files. One that has these packages already is kept."""
    stamp, wanted = root / "packages", " ".join([release, *packages])
    if stamp.exists() and stamp.read_text() == wanted:
        return
    if os.geteuid():
        raise SystemExit(f"a Debian {release} in {root} can be made and entered only by root. Run this with sudo.")
    require("mmdebstrap", f"to make a Debian {release}", "the package mmdebstrap")
    shutil.rmtree(root, ignore_errors=True)
    root.parent.mkdir(parents=True, exist_ok=True)
    options = ["--quiet", "--variant=apt", "--dpkgopt=force-unsafe-io", *(f"--include={name}" for name in packages)]
    if any(name.endswith(".deb") for name in packages):
        options.append("--hook-dir=/usr/share/mmdebstrap/hooks/file-mirror-automount")
    subprocess.run(["mmdebstrap", *options, release, root], check=True)
    stamp.write_text(wanted)


def entering(root: Path, shared: Iterable[Path], here: Path = Path("/")) -> list[str]:
    """The words that go before a command. Inside, the shared folders have the same paths as outside."""
    return ["unshare", "--mount", "sh", "-ec", _ENTER, "sh", str(root), str(here), *map(str, shared), "--"]
