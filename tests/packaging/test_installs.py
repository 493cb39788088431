"""The three ways to install, each run outside the checkout."""

import json
import runpy
import shutil
import sys
import sysconfig
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest

from tests.files.recordings import call, read, removed_db, write
from tests.packaging.environments import install, run

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))

pytestmark = pytest.mark.skipif(sys.platform == "win32" or not shutil.which("git"), reason="needs git and a shell")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a fresh clone would have it."""
    folder = tmp_path_factory.mktemp("repository")
    shutil.copytree(ROOT, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for words in ("init", "add --all", "commit --no-verify --message=Test", "clean -fdx"):
        run(*git, *words.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def quick_compiler(tmp_path_factory):
    """Optimising three times would take minutes, and every other test runs the optimised build."""
    path = tmp_path_factory.mktemp("compiler") / "cc"
    path.write_text('#!/bin/sh\nexec cc "$@" -O0\n')
    path.chmod(0o755)
    return str(path)


@pytest.fixture(scope="module")
def dist(repository, quick_compiler, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository, cwd=folder, CC=quick_compiler)
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


@pytest.mark.parametrize("way", ["wheel", "sdist", "git"])
def test_an_installed_unecho_runs_the_loopback_and_processes_a_file(way, dist, repository, quick_compiler, tmp_path):
    source = dist.get(way, f"git+{repository.as_uri()}")
    unecho = install(source, PROJECT, tmp_path / "environment", CC=quick_compiler) / "unecho"

    lines = run(unecho, "--headless", "--loopback", "--rate", "8000", "--duration", "1.2", "--json", cwd=tmp_path)
    assert json.loads(lines.splitlines()[-1])["mic_dbfs"] > -60

    run(unecho, "setup", "--menu", cwd=tmp_path, XDG_DATA_HOME=str(tmp_path))
    assert f'Exec="{unecho.with_name("python")}"' in (tmp_path / "applications/unecho.desktop").read_text()

    mic, ref = call(3, 8000)
    files = write(tmp_path / "mic.wav", mic, 8000), write(tmp_path / "ref.wav", ref, 8000)
    run(unecho, "process", *files, "-o", "out.wav", cwd=tmp_path)
    assert removed_db(mic, read(tmp_path / "out.wav"), last_frames=8000) > 15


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
