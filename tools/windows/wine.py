"""Wine 10, the first with WASAPI's loopback, from Debian 13. It sees neither this machine's compiler nor its Python."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from tools.release.targets import CACHE
from tools.windows.chroot import entering, make_chroot

CHROOT = CACHE / "wine-chroot"

_X_LIBRARIES = ("libxcomposite1", "libxcursor1", "libxfixes3", "libxi6", "libxrandr2", "libxrender1")
_PACKAGES = ("wine", "wine64", "libpulse0", "fonts-dejavu-core", *_X_LIBRARIES)
_FONTS = Path("/usr/share/fonts/truetype/dejavu")
_LOADER, _SERVER = "/usr/lib/wine/wine64", "/usr/lib/wine/wineserver64"
# No prompts for Mono and Gecko, no menu entries, no crash dialog. NumPy 2 needs Microsoft's own C library.
_OVERRIDES = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;ucrtbase=n,b"


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


@dataclass(frozen=True)
class Wine:
    """One Windows, with its drive C: and its registry in `prefix`. It also sees the temporary folder and `shared`."""

    prefix: Path
    shared: tuple[Path, ...] = ()

    def __enter__(self) -> Self:
        """Starts Windows' own processes. Were the first program to do so, they would keep its pipes open."""
        make_chroot(CHROOT, "trixie", _PACKAGES)
        self.prefix.mkdir(parents=True, exist_ok=True)
        for command in ([*self._entering(), _SERVER, "--persistent"], self.command("cmd", "/c", "exit")):
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        return self

    def __exit__(self, *_: object) -> None:
        """Ends the programs of this prefix."""
        for option in ("--kill", "--wait"):
            subprocess.run([*self._entering(), _SERVER, option], check=False)

    def command(self, *words: str | Path, here: Path = Path("/")) -> list[str]:
        return [*self._entering(here), _LOADER, *(windows_path(it) if isinstance(it, Path) else it for it in words)]

    def _entering(self, here: Path = Path("/")) -> list[str]:
        variables = {"WINEPREFIX": self.prefix, "WINEDEBUG": "-all", "WINEDLLOVERRIDES": _OVERRIDES}
        variables |= {"WINESERVER": _SERVER, "PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""}
        variables |= {"WINEQT_QPA_FONTDIR": windows_path(_FONTS)}  # Wine passes on no plain QT_ variable
        shared = [Path("/tmp"), Path(tempfile.gettempdir()), self.prefix, *self.shared]
        return [*entering(CHROOT, dict.fromkeys(shared), here), *(f"{name}={it}" for name, it in variables.items())]
