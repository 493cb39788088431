"""The build hook of unecho-headless, whose sources lie above this folder in a checkout, and in it in an sdist."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

HERE = Path(__file__).resolve().parent
ROOT = HERE if (HERE / "native").is_dir() else HERE.parent

PACKAGE = ["app/unecho/**/*.py", "app/unecho/*.pyi", "app/unecho/py.typed"]
REST = ["LICENSE", "assets", "build.py", "docs/*.md", "native"]


def found(patterns: list[str]) -> list[Path]:
    return [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]


class GatherHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("unecho-headless cannot be editable. Use the folder above it: pip install --editable .")
        if self.target_name == "sdist":
            build_data["force_include"] |= {str(path): str(path.relative_to(ROOT)) for path in found(PACKAGE + REST)}
            return
        build_data["force_include"] |= {str(path): str(path.relative_to(ROOT / "app")) for path in found(PACKAGE)}
        if ROOT != HERE:  # beside pyproject.toml, it is found without help
            build_data["extra_metadata"][str(ROOT / "LICENSE")] = "LICENSE"
        runpy.run_path(str(ROOT / "build.py"))["fill_wheel"](version, build_data)
