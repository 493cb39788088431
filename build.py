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
INCLUDES = [NATIVE, NATIVE / "include"]
LIMITED_API = ("Py_LIMITED_API", "0x030B0000")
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


def libraries(*, windows: bool) -> list[str]:
    return ["avrt", "ole32"] if windows else ["m"]  # without m, the wheel would not say which version of it it needs


def make_ffi(*, windows: bool, flags: list[str]) -> FFI:
    headers = [path for path in sorted(NATIVE.glob("include/*.h")) if windows or path.name != "unecho_wasapi.h"]
    ffi = FFI()
    ffi.cdef("\n".join(map(declarations, headers)))
    ffi.set_source(
        "unecho._native",
        "\n".join(f'#include "{header.name}"' for header in headers),
        sources=[str(path) for path in sorted(NATIVE.rglob("*.c"))],
        include_dirs=[str(path) for path in INCLUDES],
        libraries=libraries(windows=windows),
        extra_compile_args=flags,
        define_macros=[LIMITED_API],
        py_limited_api=True,
    )
    return ffi


def compile_extension(*, warnings_are_errors: bool = False) -> None:
    ffi = make_ffi(windows=WINDOWS, flags=MSVC_FLAGS if WINDOWS else GNU_FLAGS + ["-Werror"] * warnings_are_errors)
    if sys.platform == "linux":  # Python's own command may add its folder to the search path of every user's machine
        os.environ.setdefault("LDSHARED", f"{os.environ.get('CC', sysconfig.get_config_var('CC'))} -shared")
    scratch = ROOT / ".build"
    shutil.rmtree(scratch, ignore_errors=True)
    # A rename, because writing into the old file would crash programs that have it loaded.
    Path(ffi.compile(tmpdir=str(scratch))).replace(EXTENSION)


def fill_wheel(version: str, build_data: dict[str, Any]) -> None:
    """With all but the Python. headless/ uses this too. A cross-build hands in its extension and its platform's tag."""
    extension = Path(os.environ.get("UNECHO_WHEEL_EXTENSION", EXTENSION))
    platform = os.environ.get("UNECHO_WHEEL_PLATFORM", re.sub(r"[-.]", "_", sysconfig.get_platform()))
    check_python()
    if extension == EXTENSION and not is_current():
        compile_extension()
    build_data["pure_python"] = False
    build_data["tag"] = f"cp311-abi3-{platform}"
    if version != "editable":
        build_data["force_include"][str(extension)] = f"unecho/{extension.name}"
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
