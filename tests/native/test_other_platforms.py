"""The C for machines that the tests do not run on."""

import platform

import numpy as np
import pytest

from tests.files.recordings import call, removed_db
from tests.native.driver import SOURCES, STRICT_C11, Driver, compile_objects, require, run
from unecho._core.config import SUPPRESSORS, Config
from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS, FILTER_ALGORITHMS

# The paths add up in different orders and fuse differently, and adaptation feeds that back.
SAME_DB = 50


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    launcher = () if platform.machine() == "aarch64" else ("qemu-aarch64",)
    return Driver.build("aarch64-linux-gnu-gcc", ["-O1", "-static"], tmp_path_factory.mktemp("arm"), launcher)


def assert_same_and_cancelled(mic, neon, portable):
    assert removed_db(mic, neon - portable, last_frames=len(mic)) > SAME_DB
    assert removed_db(mic, neon, last_frames=len(mic) // 4) > 6


def compare_cancellers(arm, config, mic, ref):
    assert_same_and_cancelled(mic, *(arm.cancel(config, mic, ref, cpu=cpu) for cpu in ("neon", "portable")))


@pytest.mark.parametrize("suppressor", [name for name in SUPPRESSORS if name != "auto"])
def test_neon_runs_the_whole_chain_as_portable_c_does(arm, suppressor):
    compare_cancellers(arm, Config(16000, tail_ms=128, suppressor=suppressor), *call(1.2, drift_ppm=200))


def test_neon_handles_a_high_rate_and_stereo_as_portable_c_does(arm):
    mic, ref = call(0.8, 44100, room="phone-line", far_end="noise", delay_ms=12)
    config = Config(44100, tail_ms=32, ref_channels=2, suppressor="off")
    compare_cancellers(arm, config, mic, np.column_stack([ref, ref / 2]))


@pytest.mark.parametrize("algorithm", [name for name in CANCELLER_ALGORITHMS if name != "auto"])
def test_neon_runs_each_rule_in_the_chain_as_portable_c_does(arm, algorithm):
    signals = call(0.6, 8000, room="phone-line", far_end="noise", delay_ms=2)
    compare_cancellers(arm, Config(8000, algorithm, tail_ms=16, max_delay_ms=0, suppressor="off"), *signals)


@pytest.mark.parametrize("algorithm", FILTER_ALGORITHMS)
def test_neon_runs_each_rule_on_its_own_as_portable_c_does(arm, algorithm):
    mic, ref = call(0.4, 8000, room="phone-line", far_end="noise", delay_ms=2)
    assert_same_and_cancelled(mic, *(arm.filter(algorithm, 75, mic, ref, cpu=cpu) for cpu in ("neon", "portable")))


def test_mingw_builds_a_windows_library(tmp_path):
    compiler = "x86_64-w64-mingw32-gcc"
    require(compiler)
    objects = compile_objects(compiler, ["-O0"], tmp_path)
    run([compiler, "-shared", *objects, "-lavrt", "-lole32", "-o", tmp_path / "unecho.dll"])
    assert b"ue_canceller_process" in (tmp_path / "unecho.dll").read_bytes()


def test_clang_builds_a_library(tmp_path):
    require("clang")
    run(
        ["clang", "-shared", *compile_objects("clang", ["-O0", "-fPIC"], tmp_path), "-lm", "-o", tmp_path / "unecho.so"]
    )
    assert b"ue_canceller_process" in (tmp_path / "unecho.so").read_bytes()


def test_clang_accepts_the_neon_path():
    """It is the compiler of Apple's machines, and stricter than gcc about vector types."""
    require("clang", "aarch64-linux-gnu-gcc")
    run(
        [
            "clang",
            "--target=aarch64-linux-gnu",
            *STRICT_C11,
            "-fsyntax-only",
            *(c for c in SOURCES if c.name in ("target_neon.c", "cpu.c")),
        ]
    )
