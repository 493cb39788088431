"""What both packages hold: a Python of their own, with unecho and its dependencies in it."""

import shutil
import tomllib
from collections.abc import Iterable
from pathlib import Path

from tools.release.targets import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

# unecho uses Qt's widgets, and none of its QML, tools or translations.
_UNUSED_PACKAGES = [
    *("bin", "pip", "pip-*", "setuptools*", "wheel*", "_distutils_hack", "distutils-precedence.pth"),
    *("numpy/**/tests", "pyqtgraph/examples", "matplotlib/tests"),
    *(f"PySide6/**/{name}" for name in ("qml", "translations", "metatypes", "typesystems", "include", "libexec")),
    *(f"PySide6/**/*{name}*" for name in ("Quick", "Qml", "qml", "Designer", "Labs", "Lottie")),
    *(f"PySide6/{name}" for name in ("*.exe", "*.pyi", "assistant", "designer", "linguist", "lupdate", "lrelease")),
]
_UNUSED_STANDARD = ["test", "idlelib", "tkinter", "turtledemo", "ensurepip", "lib2to3", "config-*"]


def remove(folder: Path, patterns: Iterable[str]) -> None:
    for pattern in patterns:
        for path in list(folder.glob(pattern)):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def prune(standard_library: Path) -> None:
    remove(standard_library, _UNUSED_STANDARD)
    remove(standard_library / "site-packages", _UNUSED_PACKAGES)
