"""Compiles native/ with other compilers and flags, and runs cases through driver.c."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from unecho._core.config import LIMITS, SUPPRESSORS
from unecho._core.cpu import _PATHS
from unecho._core.rules.algorithms import ALGORITHMS
from unecho._core.rules.pcp.learner import FilterShape
from unecho._core.rules.rule import Rule
from unecho._core.samples import FORMATS
from unecho._native import lib

HERE = Path(__file__).resolve().parent
NATIVE = HERE.parents[1] / "native"
SOURCES = sorted(NATIVE.rglob("*.c"))
STRICT_C11 = ["-std=c11", "-pedantic", "-Wall", "-Wextra", "-Wvla", "-Werror", f"-I{NATIVE}", f"-I{NATIVE}/include"]
FEEDS = ("together", "pushed", "from thread")


def require(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        pytest.skip(f"needs {', '.join(missing)}")


def run(command, **options):
    result = subprocess.run(command, capture_output=True, timeout=300, **options)
    assert result.returncode == 0, f"{' '.join(map(str, command))}\n{result.stderr.decode()}"
    return result.stdout


def compile_objects(compiler, flags, folder, sources=SOURCES):
    objects = [folder / f"{source.parent.name}_{source.stem}.o" for source in sources]
    commands = [[compiler, *STRICT_C11, *flags, "-c", c, "-o", o] for c, o in zip(sources, objects, strict=True)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(run, commands))
    return objects


@dataclass(frozen=True)
class Driver:
    folder: Path
    launcher: tuple

    @classmethod
    def build(cls, compiler, flags, folder, launcher=(), programs=("driver",)):
        require(compiler, *launcher[:1])
        sources = [HERE / "exact_arena.c" if source.name == "arena.c" else source for source in SOURCES]
        objects = compile_objects(compiler, flags, folder, sources)
        for name in programs:
            run([compiler, *STRICT_C11, *flags, HERE / f"{name}.c", *objects, "-lm", "-pthread", "-o", folder / name])
        # Any weights take the network through the same code.
        np.random.default_rng(0).normal(0, 0.05, lib.ue_network_weight_count()).astype("f4").tofile(folder / "weights")
        return cls(folder, launcher)

    def cancel(self, config, mic, ref, *, cpu, feed="together", **settings):
        """The output of a canceller, fed in blocks of random sizes up to `max_block`."""
        settings |= {name: getattr(config, name) for name in LIMITS}
        settings |= {"suppressor": SUPPRESSORS[config.suppressor], "feed": FEEDS.index(feed)}
        settings |= {"gain_control": int(config.gain_control)}
        return self._run(config._rule(), mic, ref, cpu, settings)

    def filter(self, algorithm, taps, mic, ref, *, cpu, **settings):
        """The output of an adaptive filter on its own."""
        rule = Rule(ALGORITHMS[algorithm], {}, FilterShape(taps))
        return self._run(rule, mic, ref, cpu, settings | {"filter_taps": taps, "mic_channels": 1})

    def _run(self, rule, mic, ref, cpu, settings):
        values = {"cpu": _PATHS[cpu], "max_block": 500, "sample_rate": 8000, "span": min(rule.shape.taps, 64)}
        values |= {f"rule.{name}": float(value) for name, value in rule.numbers.items()}
        values["components"] = rule.values.get("components", 0)
        for name, signal in (("mic", mic), ("ref", ref)):
            signal.tofile(self.folder / name)
            values |= {f"{name}_format": FORMATS[signal.dtype], f"{name}_frame_bytes": signal.nbytes // len(signal)}
        (self.folder / "prototype").write_bytes(b"" if rule.prototype is None else rule.prototype.tobytes())
        words = [f"{name}={value}" for name, value in (values | settings).items()]
        out = run([*self.launcher, self.folder / "driver", rule.algorithm.name, *words], cwd=self.folder)
        return np.frombuffer(out, mic.dtype).reshape(mic.shape)
