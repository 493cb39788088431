"""The product on the oldest release of each dependency that pyproject.toml admits."""

import sys
import tomllib
import venv
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.files.containers import packets, read_track, write_container
from tests.files.recordings import call, read, removed_db, write
from tests.packaging.environments import require_index, run

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or sys.version_info[:2] != (3, 11), reason="the oldest wheels are for Python 3.11"
)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lowest")
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    require_index()
    venv.create(folder, symlinks=True)
    pinned = [requirement.replace(">=", "==") for requirement in PROJECT["dependencies"]]
    run(*pip, "--python", folder / "bin/python", "install", "--no-compile", *pinned, cwd=folder)
    variables = {"PYTHONPATH": str(ROOT / "app"), "QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(folder)}
    return lambda *words, cwd: run("timeout", "60", folder / "bin/python", *words, cwd=cwd, **variables)


def test_a_file_is_processed_and_plotted(python, tmp_path):
    mic, ref = call(3, 8000)
    files = write(tmp_path / "mic.wav", mic, 8000), write(tmp_path / "ref.wav", ref, 8000)
    python("-m", "unecho", "process", *files, "-o", "out.wav", "--plot", "plot.png", cwd=tmp_path)
    assert removed_db(mic, read(tmp_path / "out.wav"), last_frames=8000) > 15
    assert soundfile.info(tmp_path / "out.wav").frames == len(mic)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("given", "name"), [("a.mp4", "out.mp4"), ("a.mkv", "out.mkv"), ("a.mp4", "out.m4a")])
def test_a_container_is_read_and_written(python, tmp_path, given, name):
    mic, ref = call(8)
    video = write_container(tmp_path / given, mic, ref, picture="libx264")
    python("-m", "unecho", "process", video, "-o", name, cwd=tmp_path)
    assert removed_db(mic, read_track(tmp_path / name)) > 15
    assert name == "out.m4a" or packets(tmp_path / name, 0) == packets(video, 0)


def test_a_clipping_32_bit_output_does_not_wrap_round(python, tmp_path):
    code = "import numpy as np; from unecho._core.samples import from_float32 as f"
    printed = python("-c", f"{code}; print(*f(np.float32([1.5, -1.5]), np.dtype('<i4')))", cwd=tmp_path)
    assert np.allclose([int(word) for word in printed.split()], [2**31, -(2**31)], rtol=1e-6)


def test_the_window_ends_after_its_duration(python, tmp_path):
    python("-m", "unecho", "--loopback", "--duration", "2", "--record", "take", cwd=tmp_path)
    assert soundfile.info(tmp_path / "take/out.wav").duration > 0.5


def test_the_libraries_of_live_audio_load(python, tmp_path):
    assert python("-c", "import jeepney, pulsectl, sounddevice as s; print(s._StreamBase)", cwd=tmp_path)
