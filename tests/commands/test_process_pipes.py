import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from subprocess import PIPE

import numpy as np
import pytest

from tests.files.containers import write_headless_mp3
from tests.files.recordings import RATE, call, read, removed_db, write
from tests.platforms import posix_signals

PROCESS = [sys.executable, "-m", "unecho", "process"]
STEREO_IN = ["-", "--raw", f"s16le:{RATE}:2"]


def interleaved():
    return np.rint(np.column_stack(call(8)) * 32768).astype("<i2").tobytes()


def test_raw_pcm_passes_from_pipe_to_pipe_with_nothing_else_in_it():
    result = subprocess.run([*PROCESS, *STEREO_IN, "-o", "-"], input=interleaved(), capture_output=True, check=True)
    out = np.frombuffer(result.stdout, "<i2") / 32768
    assert len(out) == 8 * RATE
    assert removed_db(call(8)[0], out) > 20
    assert b"ERLE" in result.stderr


def test_a_piped_wav_needs_no_description(tmp_path):
    mic, ref = call(8)
    piped = write(tmp_path / "mic.wav", mic).read_bytes()
    command = [*PROCESS, "-", write(tmp_path / "ref.wav", ref), "-o", tmp_path / "out.flac"]
    subprocess.run(command, input=piped, capture_output=True, check=True)
    assert removed_db(mic, read(tmp_path / "out.flac")) > 20


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it is read in part, with a warning")
def test_a_redirected_mp3_without_a_length_is_read_in_full(tmp_path):
    command = [*PROCESS, "-", write(tmp_path / "ref.wav", np.zeros(1)), "-o", tmp_path / "out.wav"]
    with write_headless_mp3(tmp_path / "a.mp3").open("rb") as file:
        subprocess.run(command, stdin=file, capture_output=True, check=True)
    assert len(read(tmp_path / "out.wav")) / RATE == pytest.approx(8, abs=0.3)


def test_a_pipe_is_judged_once_it_has_ended(tmp_path):
    def piped(*signals):
        samples = np.rint(np.column_stack(signals) * 32768).astype("<i2").tobytes()
        return subprocess.run([*PROCESS, *STEREO_IN, "-o", tmp_path / "out.wav"], input=samples, capture_output=True)

    mic, ref = call(4)
    equal = piped(mic, mic)
    assert (equal.returncode, b"the same sound" in equal.stderr, list(tmp_path.iterdir())) == (1, True, [])
    assert b"seem swapped" in piped(ref, mic).stderr


def test_wav_and_flac_need_no_pyav(tmp_path):
    (tmp_path / "av.py").write_text("raise ImportError('not installed')")  # found first, in the working folder
    files = [write(tmp_path / name, signal) for name, signal in zip(("m.wav", "r.flac"), call(2), strict=True)]
    subprocess.run([*PROCESS, *files, "-o", "out.flac"], cwd=tmp_path, capture_output=True, check=True)
    refused = subprocess.run([*PROCESS, *files, "-o", "out.m4a"], cwd=tmp_path, capture_output=True)
    assert (refused.returncode, b"pip install av" in refused.stderr) == (1, True)


def test_output_flows_while_the_input_is_still_open():
    with subprocess.Popen([*PROCESS, *STEREO_IN, "-o", "-", "-q"], stdin=PIPE, stdout=PIPE) as child:
        with ThreadPoolExecutor() as pool:  # a pipe may hold less than this
            heard = pool.submit(child.stdout.read, 2 * round(0.45 * RATE))
            child.stdin.write(interleaved()[: 4 * RATE // 2])
            child.stdin.flush()
        assert len(heard.result()) == 2 * round(0.45 * RATE)
        child.communicate()
    assert child.returncode == 0


@posix_signals
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_file(tmp_path, ending):
    with subprocess.Popen([*PROCESS, *STEREO_IN, "-o", tmp_path / "out.wav"], stdin=PIPE, stderr=PIPE) as child:
        child.stdin.write(interleaved())  # more than a pipe holds, so the run has begun when this returns
        child.send_signal(ending)
        assert child.communicate()[1] == b""
    assert (child.returncode, list(tmp_path.iterdir())) == (128 + ending, [])


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.ogg", "out.m4a", "out.mkv"])
def test_a_full_disk_is_an_error_and_leaves_no_file(tmp_path, name):
    resource = pytest.importorskip("resource", reason="needs POSIX's limit on a file's size")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    command = [*PROCESS, *STEREO_IN, "-o", tmp_path / name]
    result = subprocess.run(command, input=interleaved(), capture_output=True, preexec_fn=limit_file_size)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    assert result.stderr.startswith(b"unecho: cannot write")
