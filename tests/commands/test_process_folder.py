import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests.files.command import CANCELLED_DB, refusal, run
from tests.files.containers import write_container
from tests.files.recordings import call, read, removed_db, write
from tests.platforms import posix_signals


@pytest.fixture
def calls(tmp_path):
    folder = tmp_path / "calls"
    folder.mkdir()
    write(folder / "mon.day_mic.flac", call(4)[0])
    write(folder / "mon.day_REF.wav", call(4)[1])
    return folder


def test_pairs_and_files_with_both_signals_are_cleaned(calls, tmp_path):
    mic, ref = call(4)
    write_container(calls / "screen.mkv", ref, mic)
    write(calls / "both.wav", np.column_stack([ref, mic]))
    for name in ("notes.txt", "._both.wav"):
        (calls / name).write_text("no recording")
    status, out, err = run(calls, "-o", tmp_path / "new/clean")
    assert (status, len(out.splitlines()), err) == (0, 3, "")
    results = sorted((tmp_path / "new/clean").iterdir())
    assert [path.name for path in results] == ["both.wav", "mon.day.wav", "screen.wav"]
    assert min(removed_db(mic, read(path)) for path in results) > CANCELLED_DB


def test_bad_files_do_not_stop_the_rest_and_make_the_status_1(calls, tmp_path):
    (calls / "broken.m4a").write_bytes(b"\0\0\0\x20ftypM4A ")
    for name in ("alone_mic.wav", "twice.wav", "twice.flac"):
        write(calls / name, call(4)[0])
    status, out, err = run(calls, "-o", tmp_path / "clean", "--json")
    errors = {Path(line["mic"]["file"]).name: line["error"] for line in map(json.loads, out.splitlines())}
    assert (status, errors.pop("mon.day_mic.flac")) == (1, None)
    for name, cause in {"broken.m4a": "damaged", "alone_mic.wav": "alone_ref", "twice.flac": "twice.wav"}.items():
        assert cause in errors[name]
    assert "3 of 4 recordings failed" in err
    assert [path.name for path in (tmp_path / "clean").iterdir()] == ["mon.day.wav"]


def test_no_input_is_overwritten_when_the_folder_is_its_own_output(calls):
    before = write(calls / "both.wav", np.column_stack(call(4))).read_bytes()
    status, _, err = run(calls, "-o", calls)
    assert (status, "is the input" in err, (calls / "both.wav").read_bytes()) == (1, True, before)
    assert (calls / "mon.day.wav").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("calls -o out.wav", "name a folder too"),
        ("calls -o -", "name a folder too"),
        ("calls calls -o clean", "takes no REF"),
        ("calls -o clean --plot a.png", "--plot"),
        (". -o clean", "no recordings"),
    ],
)
def test_a_mistake_with_a_folder_is_explained(calls, monkeypatch, words, cause):
    monkeypatch.chdir(calls.parent)
    assert cause in refusal(*words.split())
    assert list(calls.parent.iterdir()) == [calls]


@posix_signals
def test_ctrl_c_ends_all_workers_and_leaves_no_drafts(calls, tmp_path):
    for name in ("a", "b", "c"):
        write(calls / f"{name}.wav", np.tile(np.column_stack(call(4)), (50, 1)))
    clean = tmp_path / "clean"
    command = [sys.executable, "-m", "unecho", "process", calls, "-o", clean, "--algorithm", "nlms"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as child:
        while child.poll() is None and not is_being_written(clean):
            time.sleep(0.05)
        os.killpg(child.pid, signal.SIGINT)
        assert child.communicate()[1] == b""
    assert (child.returncode, list(clean.glob(".*"))) == (128 + signal.SIGINT, [])


def is_being_written(folder):
    with suppress(FileNotFoundError):  # a trial of the output comes and goes
        return any(draft.stat().st_size > 1000 for draft in folder.glob(".*"))
