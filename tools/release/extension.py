"""Cross-compiles unecho._native with zig, whose clang brings every target's C library."""

import importlib.util
import os
import runpy
import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.release.targets import ROOT, Target, python_for_linking

_BUILD = runpy.run_path(str(ROOT / "build.py"))  # `import build` could find the package of that name


def _find_zig() -> str:
    if not ((spec := importlib.util.find_spec("ziglang")) and spec.origin):
        raise SystemExit('zig is missing, and is needed to cross-compile. Install it with: pip install ".[wheels]"')
    return str(Path(spec.origin).with_name("zig"))


def cross_compile(target: Target, folder: Path) -> Path:
    """CFLAGS are added to the build's own."""
    python, windows = python_for_linking(target), target.is_windows
    headers = python / "include" if windows else next(python.glob("include/python3*"))
    compiler = [_find_zig(), "cc", "-target", target.zig]
    flags = [*_BUILD["GNU_FLAGS"], "-Werror", "-g0", "-DNDEBUG", "-D{}={}".format(*_BUILD["LIMITED_API"])]
    flags += [f"-I{path}" for path in _BUILD["INCLUDES"]] + ["-isystem", str(headers), "-fno-sanitize=undefined"]
    flags += ["-DMS_WIN64"] if windows else ["-fPIC"]
    flags += shlex.split(os.environ.get("CFLAGS", ""))

    def compile_source(source: Path) -> Path:
        compiled = folder / f"{source.parent.name}_{source.stem}.o"
        subprocess.run([*compiler, *flags, "-c", source, "-o", compiled], check=True)
        return compiled

    folder.mkdir(parents=True, exist_ok=True)
    _BUILD["make_ffi"](windows=windows, flags=[]).emit_c_code(str(folder / "_native.c"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_source, [folder / "_native.c", *sorted(_BUILD["NATIVE"].rglob("*.c"))]))

    extension = folder / ("_native.pyd" if windows else "_native.abi3.so")
    linking = [f"-l{name}" for name in _BUILD["libraries"](windows=windows)]
    if windows:
        linking.append(str(python / "libs/python3.lib"))
    elif "macos" in target.zig:
        linking += ["-undefined", "dynamic_lookup"]
    subprocess.run([*compiler, "-shared", "-O2", "-s", *objects, *linking, "-o", extension], check=True)
    return extension
