"""The C under AddressSanitizer, UBSan and ThreadSanitizer. A finding ends the driver, which fails the test."""

import os
import platform
import shutil
import subprocess

import numpy as np
import pytest

from tests.files.recordings import call
from tests.native.driver import Driver, run
from unecho._core.config import LIMITS, NEURAL_SUPPRESSORS, SUPPRESSORS, Config
from unecho._core.cpu import available_paths
from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS, FILTER_ALGORITHMS
from unecho._core.samples import FORMATS, from_float32

pytestmark = pytest.mark.skipif(platform.system() != "Linux", reason="needs gcc's sanitizers")

# Set UNECHO_FUZZ_ROUNDS for a longer search.
ROUNDS = range(int(os.environ.get("UNECHO_FUZZ_ROUNDS", 1)))
RATES = [8000, 11025, 16000, 22050, 32000, 44100, 48000, 96000, 192000]
EXTREMES = [0, 1, -1, 64, -64, 1e-20, 1e-42, np.nan, np.inf, -np.inf]
CASE_COST, FRAME_COST = 1e7, 50  # in updates of a tap; the second is that of the filter bank and the delay line


def fixed_addresses():
    """Older sanitizers crash at start under the wide address randomisation of newer kernels."""
    launcher = ("setarch", platform.machine(), "--addr-no-randomize")
    return launcher if shutil.which("setarch") and subprocess.run([*launcher, "true"]).returncode == 0 else ()


def build(tmp_path_factory, optimisation, sanitizers, **options):
    flags = [optimisation, "-g1", f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all"]
    return Driver.build("gcc", flags, tmp_path_factory.mktemp("sanitized"), fixed_addresses(), **options)


@pytest.fixture(scope="module")
def thread_driver(tmp_path_factory):
    return build(tmp_path_factory, "-O0", "thread", programs=("driver", "engine_race"))


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    return build(tmp_path_factory, "-Og", "address,undefined,float-cast-overflow")


def within(random, low, high):
    """Often at one of the limits, and otherwise more often small than large."""
    return random.choice([low, high, low + (high - low) * random.random() ** 3], p=[0.2, 0.1, 0.7])


def random_config(random, algorithm):
    suppressor = str(random.choice(list(SUPPRESSORS)))
    enhancement = {"noise_reduction": float(within(random, 0, 1)), "gain_control": random.random() < 0.5}
    return Config(
        int(random.choice([*RATES, int(within(random, *LIMITS["sample_rate"]))])),
        algorithm,
        suppressor=suppressor,
        **(enhancement if suppressor in NEURAL_SUPPRESSORS else {}),
        **{name: round(within(random, *LIMITS[name])) for name in ("mic_channels", "ref_channels")},
        **{name: float(within(random, *LIMITS[name])) for name in ("tail_ms", "max_delay_ms", "strength")},
    )


def rough_call(random, frames, mic_channels=1, ref_channels=1):
    """An echo whose delay jumps, with stretches of extreme samples in both signals."""
    ref = random.normal(0, 10 ** random.uniform(-3, -0.7), (frames, ref_channels)).astype(np.float32)
    halves = (np.roll(half, random.integers(frames // 16)) for half in np.array_split(ref[:, 0], 2))
    mic = np.outer(np.concatenate(list(halves)), random.uniform(-1, 1, mic_channels)).astype(np.float32)
    for signal in (mic, ref) * 3:
        stretch = signal[random.integers(frames) :][: int(within(random, 1, frames // 8))]
        stretch[:] = random.choice(random.choice(EXTREMES, 2), stretch.shape)
    return mic, ref


def in_any_format(random, signal):
    dtype = list(FORMATS)[random.integers(len(FORMATS))]
    return from_float32(signal if dtype.kind == "f" else np.nan_to_num(signal).clip(-1, 1), dtype)


def survive_random_canceller(driver, random, algorithm):
    config = random_config(random, algorithm)
    taps = config.tail_ms * config.sample_rate / 1000 * config.mic_channels * config.ref_channels
    if algorithm == "auto" or CANCELLER_ALGORITHMS[algorithm].subband:
        taps /= config.sample_rate / 250  # they work once a hop
    taps += FRAME_COST * (config.mic_channels + config.ref_channels)
    frames = int(np.clip(CASE_COST / taps, 64, min(4 * config.sample_rate, 100000)))
    mic, ref = rough_call(random, frames, config.mic_channels, config.ref_channels)
    feed = random.choice(["together", "pushed"])
    out = driver.cancel(
        config,
        in_any_format(random, mic),
        in_any_format(random, ref) if feed == "together" else ref,
        cpu=random.choice(available_paths()),
        feed=feed,
        max_block=random.choice([3, 160, 1000, frames]),
        drop_after=random.integers(100),
    )
    assert np.isfinite(out).all(), config


@pytest.mark.parametrize("seed", range(16 * len(ROUNDS)))
def test_the_default_chain_survives_any_configuration_and_samples(driver, seed):
    survive_random_canceller(driver, np.random.default_rng(seed), "auto")


@pytest.mark.parametrize("seed", ROUNDS)
@pytest.mark.parametrize("algorithm", [name for name in CANCELLER_ALGORITHMS if name != "auto"])
def test_each_rule_survives_in_the_chain(driver, algorithm, seed):
    survive_random_canceller(driver, np.random.default_rng([seed, *algorithm.encode()]), algorithm)


@pytest.mark.parametrize("seed", ROUNDS)
@pytest.mark.parametrize("algorithm", FILTER_ALGORITHMS)
def test_each_rule_survives_on_its_own(driver, algorithm, seed):
    random = np.random.default_rng([seed, *algorithm.encode()])
    taps, cpu = int(within(random, 1, 1000)), random.choice(available_paths())
    mic, ref = (np.nan_to_num(signal, posinf=0, neginf=0) for signal in rough_call(random, 5000))  # as its caller does
    out = driver.filter(algorithm, taps, mic, ref, cpu=cpu, max_block=random.choice([3, 160, 5000]))
    assert np.isfinite(out).all()


@pytest.mark.parametrize("suppressor", [name for name in SUPPRESSORS if name != "auto"])
def test_a_call_with_drift_and_double_talk_survives(driver, suppressor):
    mic, ref = call(4, delay_ms=300, drift_ppm=-800, near_talker=True)
    assert driver.cancel(Config(16000, suppressor=suppressor), mic, ref, cpu=available_paths()[-1]).std() < mic.std()


def test_channels_that_part_and_join_with_a_second_loudspeaker_survive(driver):
    mic, ref = call(13, 8000)
    mic, stereo = mic + np.roll(mic, 3000), np.stack([ref, ref], axis=1)
    stereo[16000:17000, 1] = 0
    config = Config(8000, ref_channels=2, suppressor="off")
    assert driver.cancel(config, mic, stereo, cpu=available_paths()[-1])[-8000:].std() < 0.3 * mic.std()


def test_pushing_the_reference_from_another_thread_is_no_race(thread_driver):
    mic, ref = call(1, 8000)
    config = Config(8000, tail_ms=16, suppressor="off")
    for max_block, drop_after in [(20, 0), (160, 5), (2000, 2)]:
        settings = {"feed": "from thread", "max_block": max_block, "drop_after": drop_after}
        assert thread_driver.cancel(config, mic, ref, cpu="portable", **settings).std() < 1.1 * mic.std()


def test_the_live_engine_and_its_rings_have_no_race(thread_driver):
    counts = run([*thread_driver.launcher, thread_driver.folder / "engine_race"]).split()
    assert min(map(int, counts)) > 0
