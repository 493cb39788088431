"""Compiles native/ into unecho._native: `python build.py` in place, or as the wheel's build hook."""

import argparse
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import Any

from cffi import FFI
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).resolve().parent
NATIVE = ROOT / "native"
WINDOWS = sys.platform == "win32"
EXTENSION = ROOT / "app/unecho" / ("_native.pyd" if WINDOWS else "_native.abi3.so")

# Without errno and traps the compiler may vectorise plain loops; no result changes, unlike with -ffast-math.
# Python's own flags ask for wrapping integers, which slows every index down.
_FAST = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]
GNU_FLAGS = ["-std=c11", *_FAST, "-fvisibility=hidden", "-Wall", "-Wextra"]
MSVC_FLAGS = ["/std:c11", "/O2", "/experimental:c11atomics"]


def declarations(header: Path) -> str:
    """A public header as cffi reads it: of the preprocessor, only integer constants stay."""
    return re.sub(r"^#(?!define \w+ \d+\b).*$", "", header.read_text(encoding="utf-8"), flags=re.MULTILINE)


def is_current() -> bool:
    inputs = [Path(__file__), NATIVE, *NATIVE.rglob("*")]  # folders too: they change when a file is removed
    return EXTENSION.exists() and EXTENSION.stat().st_mtime > max(path.stat().st_mtime for path in inputs)


def check_python() -> None:
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        raise SystemExit(
            "unecho does not build on free-threaded Python, which lacks the stable ABI. Use the ordinary build of "
            "Python: unecho releases the GIL while it works, so its cancellers run in parallel there too."
        )


def compile_extension(*, warnings_are_errors: bool = False) -> None:
    headers = sorted((NATIVE / "include").glob("*.h"))
    flags = MSVC_FLAGS if WINDOWS else GNU_FLAGS + ["-Werror"] * warnings_are_errors
    ffi = FFI()
    ffi.cdef("\n".join(map(declarations, headers)))
    ffi.set_source(
        "unecho._native",
        "\n".join(f'#include "{header.name}"' for header in headers),
        sources=[str(path) for path in sorted(NATIVE.rglob("*.c"))],
        include_dirs=[str(NATIVE), str(NATIVE / "include")],
        libraries=[] if WINDOWS else ["m"],  # or the wheel would not say which version of it it needs
        extra_compile_args=flags,
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
    )
    if sys.platform == "linux":  # Python's own command may add its folder to the search path of every user's machine
        os.environ.setdefault("LDSHARED", f"{os.environ.get('CC', sysconfig.get_config_var('CC'))} -shared")
    scratch = ROOT / ".build"
    shutil.rmtree(scratch, ignore_errors=True)
    # A rename, because writing into the old file would crash programs that have it loaded.
    Path(ffi.compile(tmpdir=str(scratch))).replace(EXTENSION)


def fill_wheel(version: str, build_data: dict[str, Any]) -> None:
    """With all but the Python. headless/ uses this too."""
    check_python()
    if not is_current():
        compile_extension()
    build_data["pure_python"] = False
    build_data["tag"] = "cp311-abi3-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    if version != "editable":
        build_data["force_include"][str(EXTENSION)] = f"unecho/{EXTENSION.name}"
        build_data["force_include"][str(ROOT / "assets")] = "unecho/assets"
        for page in ROOT.glob("docs/*.md"):  # for the window's Help menu
            build_data["force_include"][str(page)] = f"unecho/docs/{page.name}"


class WheelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        fill_wheel(version, build_data)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strict", action="store_true", help="always compile, with warnings as errors")
    strict = parser.parse_args().strict
    check_python()
    if strict or not is_current():
        compile_extension(warnings_are_errors=strict)
