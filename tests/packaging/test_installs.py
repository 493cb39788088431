"""The ways to install unecho and unecho-headless, each run outside the checkout."""

import json
import runpy
import shutil
import sys
import sysconfig
import tarfile
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

from tests.files.recordings import call, read, removed_db, write
from tests.packaging.environments import install, require_index, run

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
HEADLESS = tomllib.loads((ROOT / "headless/pyproject.toml").read_text(encoding="utf-8"))
LARGEST_SMALL_INSTALL_BYTES = 130e6

QUICK_COMPILER = """#!/bin/sh
for word; do
    case $before in -c) source=$word ;; -o) object=$word ;; esac
    before=$word
done
[ "$source" ] || exec cc "$@"
kept=$0.$(cksum <"$source" | tr ' ' .).o
[ -f "$kept" ] && exec cp "$kept" "$object"
cc "$@" -O0 -g0 && cp "$object" "$kept"
"""

pytestmark = pytest.mark.skipif(sys.platform == "win32" or not shutil.which("git"), reason="needs git and a shell")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a fresh clone would have it."""
    folder = tmp_path_factory.mktemp("repository")
    shutil.copytree(ROOT, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".git", ".venv*", ".*_cache"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for words in ("init", "add --all", "commit --no-verify --message=Test", "clean -fdx"):
        run(*git, *words.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def quick_compiler(tmp_path_factory):
    """Optimising each time would take minutes, and the wheels of `release` hold the optimised build.

    A file that it has compiled before, as part of another copy of the same tree, is not compiled again.
    """
    path = tmp_path_factory.mktemp("compiler") / "cc"
    path.write_text(QUICK_COMPILER)
    path.chmod(0o755)
    return str(path)


@pytest.fixture(scope="module")
def dist(repository, quick_compiler, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository, cwd=folder, CC=quick_compiler)
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


@pytest.fixture(scope="module")
def release(repository, tmp_path_factory):
    """The wheels of tools/make_wheels.py, from the extension that the other tests run."""
    checkout = shutil.copytree(repository, tmp_path_factory.mktemp("release") / "unecho")
    shutil.copy(ROOT / "app/unecho/_native.abi3.so", checkout / "app/unecho")
    run(sys.executable, "-m", "tools.make_wheels", cwd=checkout)
    return {wheel.name.partition("-")[0]: wheel for wheel in (checkout / "dist").iterdir()}


@pytest.fixture(scope="module")
def small_install(repository, quick_compiler, tmp_path_factory):
    source = f"git+{repository.as_uri()}#subdirectory=headless"
    return install(source, HEADLESS, tmp_path_factory.mktemp("small"), CC=quick_compiler)


def check_the_daemon_and_a_file(unecho, folder, suffix="wav"):
    lines = run(unecho, "--headless", "--loopback", "--rate", "8000", "--duration", "1.2", "--json", cwd=folder)
    assert json.loads(lines.splitlines()[-1])["mic_dbfs"] > -60

    mic, ref = call(3, 8000)
    files = write(folder / f"mic.{suffix}", mic, 8000), write(folder / f"ref.{suffix}", ref, 8000)
    run(unecho, "process", *files, "-o", f"out.{suffix}", cwd=folder)
    assert removed_db(mic, read(folder / f"out.{suffix}"), last_frames=8000) > 15


@pytest.mark.parametrize("way", ["wheel", "sdist", "git"])
def test_an_installed_unecho_runs_the_loopback_and_processes_a_file(way, dist, repository, quick_compiler, tmp_path):
    source = dist.get(way, f"git+{repository.as_uri()}")
    unecho = install(source, PROJECT, tmp_path / "environment", CC=quick_compiler) / "unecho"
    check_the_daemon_and_a_file(unecho, tmp_path)
    run(unecho, "setup", "--menu", cwd=tmp_path, XDG_DATA_HOME=str(tmp_path))
    assert f'Exec="{unecho.with_name("python")}"' in (tmp_path / "applications/unecho.desktop").read_text()


def test_the_small_install_works_from_a_git_url(small_install, tmp_path):
    check_the_daemon_and_a_file(small_install / "unecho", tmp_path)
    assert run(small_install / "unecho", "--version", cwd=tmp_path).split()[0] == "unecho-headless"


def test_the_small_install_works_from_its_wheel_and_is_small(release, tmp_path):
    """As a user makes it: the newest dependencies, compiled, in an environment with pip of its own."""
    require_index()
    venv.create(folder := tmp_path / "environment", symlinks=True, with_pip=True)
    run(folder / "bin/pip", "install", release["unecho_headless"], cwd=tmp_path)
    check_the_daemon_and_a_file(folder / "bin/unecho", tmp_path, "flac")
    size_bytes = sum(path.lstat().st_blocks * 512 for path in folder.rglob("*"))
    assert 20e6 < size_bytes <= LARGEST_SMALL_INSTALL_BYTES


@pytest.mark.parametrize(
    ("words", "package"),
    [
        ("unecho --loopback", "PySide6-Essentials pyqtgraph"),
        ("unecho setup --menu", "PySide6-Essentials pyqtgraph"),
        ("unecho reproduce -o plots", "matplotlib"),
        ("unecho process mic.wav ref.wav -o out.wav --plot plot.png", "matplotlib"),
        ("unecho process mic.wav ref.wav -o out.m4a", "av"),
        ("python -m unecho.pipecat", "-U pipecat-ai"),
        ("python -m unecho.livekit", "-U livekit-agents"),
    ],
)
def test_what_the_small_install_lacks_is_named_with_the_way_to_get_it(words, package, small_install, tmp_path):
    inputs = {write(tmp_path / name, sound) for name, sound in zip(("mic.wav", "ref.wav"), call(1), strict=True)}
    program, *arguments = words.split()
    complaint = run(small_install / program, *arguments, cwd=tmp_path, fails=True, QT_QPA_PLATFORM="offscreen")
    assert f"Install it with: pip install {package}" in complaint.splitlines()[-1]
    assert program == "python" or len(complaint.splitlines()) == 1
    assert set(tmp_path.iterdir()) == inputs


def test_the_small_install_differs_only_in_its_heavy_dependencies(release):
    whole, small = PROJECT["project"], HEADLESS["project"]
    heavy = ("av", "matplotlib", "pyqtgraph", "PySide6")
    assert small["dependencies"] == [each for each in whole["dependencies"] if not each.startswith(heavy)]
    assert small["optional-dependencies"].items() <= whole["optional-dependencies"].items()
    assert all(small[key] == whole[key] for key in ("version", "license", "requires-python", "scripts"))
    assert HEADLESS["build-system"] == PROJECT["build-system"]
    assert package_files(release["unecho"]) == package_files(release["unecho_headless"])


def test_the_small_installs_sdist_gives_the_same_package(release, repository, quick_compiler, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path]
    run(*build, repository / "headless", cwd=tmp_path, CC=quick_compiler)  # the wheel is made from the sdist
    assert package_files(next(tmp_path.glob("*.whl"))) == package_files(release["unecho"])


def package_files(wheel):
    with zipfile.ZipFile(wheel) as archive:
        assert any(name.endswith("/LICENSE") for name in archive.namelist())
        return {name for name in archive.namelist() if name.startswith("unecho/") and not name.endswith("/")}


@pytest.mark.skipif(sys.platform != "linux", reason="manylinux is for Linux")
def test_the_wheels_are_manylinux_and_need_only_the_c_library(release, tmp_path):
    assert sorted(release) == ["unecho", "unecho_headless"]
    assert all("-cp311-abi3-manylinux" in wheel.name for wheel in release.values())
    with zipfile.ZipFile(release["unecho"]) as wheel:
        assert not any(".libs/" in name for name in wheel.namelist())
        linking = run("readelf", "--dynamic", wheel.extract("unecho/_native.abi3.so", tmp_path), cwd=tmp_path)
    assert "[libm.so.6]" in linking
    assert "RUNPATH" not in linking


def test_the_wheel_is_abi3_typed_and_has_every_asset(dist):
    assert "-cp311-abi3-" in dist["wheel"].name
    with zipfile.ZipFile(dist["wheel"]) as wheel:
        names = set(wheel.namelist())
    assets = {f"unecho/{path.relative_to(ROOT)}" for path in (ROOT / "assets").rglob("*") if path.is_file()}
    assert assets | {"unecho/docs/troubleshooting.md", "unecho/py.typed", "unecho/_native.abi3.so"} <= names
    assert all(name.startswith("unecho") for name in names)
    assert any(name.endswith("/LICENSE") for name in names)


def test_the_sdist_holds_no_binary(dist):
    with tarfile.open(dist["sdist"]) as sdist:
        assert [name for name in sdist.getnames() if name.endswith((".so", ".o", ".pyc"))] == []


def test_free_threaded_python_is_refused_with_the_way_out(monkeypatch):
    monkeypatch.setitem(sysconfig.get_config_vars(), "Py_GIL_DISABLED", 1)
    monkeypatch.setattr(sys, "argv", ["build.py"])
    with pytest.raises(SystemExit, match=r"free-threaded.*Use the ordinary build"):
        runpy.run_path(str(ROOT / "build.py"), run_name="__main__")
