"""The Windows installer, made with NSIS."""

import subprocess
import tempfile
from pathlib import Path

from tools.release.bundle import PROJECT, prune, remove
from tools.release.targets import PYTHON_VERSION, ROOT, WINDOWS, install_python, install_wheels, require

QT_FOR_WINE = "PySide6-Essentials<6.10"
"""Later ones need a library that Wine lacks, and so could not be tested."""

_UNUSED = ["**/*.pdb", "**/__pycache__", "DLLs/_tkinter.pyd", "tcl*.dll", "tk*.dll"]
_UNUSED += ["Library", "Scripts", "Tools", "bin", "conda-meta", "etc", "include", "lib", "libs", "share"]
_ICON_PX = 256


def make_installer(wheel: Path, folder: Path) -> Path:
    require("makensis", "to make the Windows installer", "the package nsis")
    output = folder / f"unecho-{PROJECT['version']}-windows-x86_64-setup.exe"
    with tempfile.TemporaryDirectory() as scratch:
        content = Path(scratch)
        _make_runtime(wheel, content / "runtime")
        _make_icon(content / "unecho.ico")
        (content / "unecho.cmd").write_bytes(b'@"%~dp0runtime\\python.exe" -m unecho %*\r\n')
        values = {"VERSION": PROJECT["version"], "FOLDER": content, "OUTPUT": output}
        defines = [f"-D{name}={value}" for name, value in values.items()]
        subprocess.run(["makensis", "-V2", "-WX", *defines, Path(__file__).with_name("unecho.nsi")], check=True)
    return output


def _make_runtime(wheel: Path, runtime: Path) -> None:
    install_python(WINDOWS, runtime)
    install_wheels(WINDOWS, runtime / "Lib/site-packages", wheel, "colorama", QT_FOR_WINE)
    prune(runtime / "Lib")
    remove(runtime, _UNUSED)
    # With this file Python overlooks the environment, the registry and the working folder.
    paths = runtime / f"python{PYTHON_VERSION.replace('.', '')}._pth"
    paths.write_text("DLLs\nLib\nLib\\site-packages\n", newline="\r\n")


def _make_icon(path: Path) -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ROOT / "assets/unecho.svg"))
    reader.setScaledSize(QSize(_ICON_PX, _ICON_PX))
    if not reader.read().save(str(path)):
        raise SystemExit(f"Qt cannot turn assets/unecho.svg into an icon: {reader.errorString()}.")
