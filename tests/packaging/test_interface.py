"""What is public is promised for good, so a change to it has to be made here too."""

import inspect
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import unecho
from tests.files.recordings import call, write

PUBLIC = {
    "AdaptiveFilter": "coefficients latency_samples mixing process reset save_room",
    "EchoCanceller": "coefficients drop_reference gain_control latency_samples noise_reduction process "
    "push_reference reset save_room stats",
    "LiveAudio": "gain_control noise_reduction play playing read read_async stats stop_playing wait wait_async",
    "Stats": "converged delay_ms double_talk drift_ppm erle_db linear_erle_db mic_dbfs out_dbfs problem ref_dbfs "
    "echo_state near_speech sparseness",
    "UnechoError": "",
    "pcp_basis": "",
    "sparseness": "",
    "sparseness_s21": "",
}
ADAPTERS = ["livekit", "pipecat"]


def test_the_public_names_are_those_listed():
    names = [name for name in dir(unecho) if not name.startswith("_") and name not in ADAPTERS]
    assert sorted(unecho.__all__) == sorted(PUBLIC) == names
    assert [each.name for each in pkgutil.iter_modules(unecho.__path__) if not each.name.startswith("_")] == ADAPTERS


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented_and_has_the_listed_members(name):
    value = getattr(unecho, name)
    assert inspect.getdoc(value)
    members = {*vars(value), *getattr(value, "__dataclass_fields__", ())}
    assert {member for member in members if not member.startswith("_")} == set(PUBLIC[name].split())


def test_importing_loads_neither_qt_nor_portaudio_nor_matplotlib():
    code = "import sys, unecho; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"PySide6", "pyqtgraph", "sounddevice", "pulsectl", "matplotlib", "scipy", *ADAPTERS} & set(loaded)


def test_process_works_and_plots_without_portaudio_or_a_display(tmp_path):
    for name in ("sounddevice", "pulsectl", "PySide6"):
        (tmp_path / f"{name}.py").write_text("raise OSError('library not found')")  # found first, in the working folder
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment["PYTHONPATH"] = str(Path(unecho.__file__).parents[1])
    files = [write(tmp_path / name, signal) for name, signal in zip(("mic.wav", "ref.wav"), call(1), strict=True)]
    command = [sys.executable, "-m", "unecho", "process", *files, "-o", "out.wav", "--plot", "plot.png"]
    subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out.wav").stat().st_size == files[0].stat().st_size
