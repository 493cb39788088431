"""The package for Debian and Ubuntu on x86-64, with everything in /opt/unecho."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from tools.release.bundle import PROJECT, prune, remove
from tools.release.targets import LINUX, PYTHON_VERSION, ROOT, install_python, install_wheels, require

_PREFIX = Path("/opt/unecho")
_UNUSED = ["conda-meta", "include", "man", "share/man", "share/doc", "share/terminfo", "compiler_compat", "*-linux-gnu"]
_UNUSED += [f"lib/{name}" for name in ("*.a", "lib*san.so*", "libtcl*", "libtk*", "tcl*", "tk*", "terminfo")]
_XCB = "cursor0 icccm4 image0 keysyms1 randr0 render0 render-util0 shape0 shm0 sync1 util1 xfixes0 xkb1"
_DEPENDS = [
    *("libc6 (>= 2.34)", "libstdc++6", "libasound2-plugins", "libportaudio2", "libpulse0", "fonts-dejavu-core"),
    *("libdbus-1-3", "libegl1", "libfontconfig1", "libgl1", "libglib2.0-0", "libx11-xcb1", "libxkbcommon-x11-0"),
    *("libwayland-client0", "libwayland-cursor0", *(f"libxcb-{name}" for name in _XCB.split())),
]
_COMMAND = f'#!/bin/sh\nexec {_PREFIX}/bin/python{PYTHON_VERSION} -I -m unecho "$@"\n'
# The compiled files are made where they are used, and so are not dpkg's to remove.
_SCRIPTS = {
    "postinst": f"{_PREFIX}/bin/python{PYTHON_VERSION} -I -m compileall -qq {_PREFIX}/lib/python{PYTHON_VERSION} || :",
    "prerm": f"find {_PREFIX} -name __pycache__ -prune -exec rm -r {{}} +",
}


def make_deb(wheel: Path, folder: Path) -> Path:
    require("dpkg-deb", "to make the Debian package", "the package dpkg")
    output = folder / f"unecho_{PROJECT['version']}_amd64.deb"
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch, "root")
        _make_runtime(wheel, root / _PREFIX.relative_to("/"))
        _write(root / "usr/bin/unecho", _COMMAND, 0o755)
        for source, target in {
            "assets/unecho.desktop": "applications/unecho.desktop",
            "assets/unecho.svg": "icons/hicolor/scalable/apps/unecho.svg",
            "LICENSE": "doc/unecho/copyright",
        }.items():
            _write(root / "usr/share" / target, (ROOT / source).read_text(encoding="utf-8"))
        _write(root / "DEBIAN/control", _control(sum(path.lstat().st_size for path in root.rglob("*"))))
        for name, command in _SCRIPTS.items():
            _write(root / "DEBIAN" / name, f"#!/bin/sh\nset -e\n{command}\n", 0o755)
        subprocess.run(["chmod", "-R", "go+rX,go-w", root], check=True)
        subprocess.run(["dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", root, output], check=True)
    return output


def _make_runtime(wheel: Path, runtime: Path) -> None:
    install_python(LINUX, runtime, "--relocate-prefix", str(_PREFIX))
    standard_library = runtime / f"lib/python{PYTHON_VERSION}"
    install_wheels(LINUX, standard_library / "site-packages", wheel)
    prune(standard_library)
    remove(runtime, [*_UNUSED, "**/__pycache__"])
    interpreter = shutil.move(runtime / f"bin/python{PYTHON_VERSION}", runtime)
    shutil.rmtree(runtime / "bin")
    (runtime / "bin").mkdir()
    shutil.move(interpreter, runtime / "bin")


def _control(size_bytes: int) -> str:
    fields = {
        "Package": "unecho",
        "Version": PROJECT["version"],
        "Architecture": "amd64",
        "Maintainer": "The unecho project",
        "Section": "sound",
        "Priority": "optional",
        "Installed-Size": size_bytes // 1024,
        "Depends": ", ".join(_DEPENDS),
        "Description": f"{PROJECT['description']}\n It removes the loudspeaker's sound from the microphone.",
    }
    return "".join(f"{name}: {value}\n" for name, value in fields.items())


def _write(path: Path, text: str, mode: int = 0o644) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    path.chmod(mode)
