"""The wheels for other platforms. They are compiled without optimisation here, which takes a fraction of the time."""

import importlib.util
import re
import shutil
import sys
import zipfile

import pytest

from tests.packaging.environments import require_index, run
from tools import make_wheels
from tools.release.targets import TARGETS

# The format's mark and the CPU's number in it.
HEADERS = {
    "windows": rb"MZ.*?PE\0\0\x64\x86",
    "linux-x86_64": rb"\x7fELF.{14}\x3e\0",
    "linux-aarch64": rb"\x7fELF.{14}\xb7\0",
    "macos-x86_64": rb"\xcf\xfa\xed\xfe\x07\0\0\x01",
    "macos-arm64": rb"\xcf\xfa\xed\xfe\x0c\0\0\x01",
}


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    if not (shutil.which("micromamba") and importlib.util.find_spec("ziglang")):
        pytest.skip("needs micromamba and ziglang")
    require_index()
    folder = tmp_path_factory.mktemp("wheels")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFLAGS", "-O0")
        make_wheels.main([str(folder), "--target", "all"])
    return folder


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
@pytest.mark.parametrize("project", ["unecho", "unecho_headless"])
def test_a_wheel_holds_the_extension_for_its_platform_and_no_other(wheels, project, target):
    (path,) = wheels.glob(f"{project}-*-cp311-abi3-{target.wheel}.whl")
    with zipfile.ZipFile(path) as wheel:
        (name,) = (name for name in wheel.namelist() if name.endswith((".so", ".pyd")))
        extension = wheel.read(name)
    assert name == ("unecho/_native.pyd" if target.is_windows else "unecho/_native.abi3.so")
    assert re.match(HEADERS[target.name], extension, re.DOTALL) and b"PyInit__native" in extension
    assert (b"ue_wasapi_stream_run" in extension) == target.is_windows


@pytest.mark.parametrize("cpu", ["x86_64", "aarch64"])
def test_a_wheel_for_linux_keeps_the_promise_of_its_tag(wheels, cpu):
    (wheel,) = wheels.glob(f"unecho-*manylinux*{cpu}.whl")
    report = " ".join(run(sys.executable, "-m", "auditwheel", "show", wheel, cwd=wheels).split())
    assert int(re.search(r'following platform tag: "manylinux_2_(\d+)_', report)[1]) <= 17
