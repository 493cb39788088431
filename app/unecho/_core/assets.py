"""Finds the files of assets/, which a wheel carries inside the package and a checkout keeps at its top."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def asset_path(name: str) -> Path:
    packaged = _PACKAGE / "assets"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1] / "assets") / name
