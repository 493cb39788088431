"""PCP learning a room during use."""

import gc
import threading
import time

import numpy as np
import pytest

from tests.rules.calls import TAIL_MS, cancelled_db, echo_of, speech
from tests.rules.signals import decaying_path, erle_db, misalignment_db, noise_through
from unecho import AdaptiveFilter, EchoCanceller, UnechoError
from unecho._core.config import Config
from unecho._core.rules.pcp.room_file import read_room
from unecho._native import ffi, lib

TAPS = 512
PATHS = [decaying_path(TAPS, seed) for seed in range(3)]


def train(pcp):
    for seed, path in enumerate(PATHS):
        pcp.process(*noise_through(path, 32000, seed=seed))
    return pcp


def early_misalignment_db(pcp, path):
    pcp.process(*noise_through(path, 400, seed=9))
    return misalignment_db(pcp.coefficients(), path)


def test_a_saved_room_speeds_up_a_new_mixture_of_its_paths(tmp_path):
    train(AdaptiveFilter("pcp", TAPS)).save_room(tmp_path / "room")
    new = PATHS[0] - PATHS[1] / 2 + PATHS[2]
    at_home = early_misalignment_db(AdaptiveFilter("pcp", TAPS, room=tmp_path / "room"), new)
    assert at_home < early_misalignment_db(AdaptiveFilter("pcp", TAPS), new) - 8


def test_a_path_outside_the_basis_is_still_learned():
    pcp, stranger = train(AdaptiveFilter("pcp", TAPS)), decaying_path(TAPS, seed=7)
    pcp.process(*noise_through(stranger, 32000))
    assert misalignment_db(pcp.coefficients(), stranger) < -28


def test_a_change_of_basis_cannot_be_heard():
    mic, ref = noise_through(PATHS[0], 64000, snr_db=60)
    error = AdaptiveFilter("pcp", TAPS).process(mic, ref)
    assert max(erle_db(block, mic[:50]) for block in error[40000:].reshape(-1, 50)) < -48


def test_estimates_that_cancel_nothing_are_not_learned(tmp_path):
    pcp = AdaptiveFilter("pcp", TAPS)
    pcp.process(*0.1 * np.random.default_rng(0).standard_normal((2, 20000)))
    pcp.save_room(tmp_path / "room")
    assert not read_room(tmp_path / "room").factors.any()


def test_a_room_helps_in_a_later_call_with_another_delay(tmp_path):
    def erle_after_a_change(delay_s, **parameters):
        ref = speech(9)
        here, there = (echo_of(ref, seed=seed, delay_s=delay_s) for seed in (0, 1))
        echo = here + 0.7 * there * np.where(np.arange(len(ref)) < 7 * 16000, 1, -1)
        subject = EchoCanceller(16000, algorithm="pcp", tail_ms=TAIL_MS, suppressor="off", **parameters)
        subject.process(echo[: 7 * 16000], ref[: 7 * 16000])
        erle = cancelled_db(subject, echo[7 * 16000 :], ref[7 * 16000 :], last_frames=24000)
        subject.process(echo[7 * 16000 :], ref[7 * 16000 :])
        subject.save_room(tmp_path / "room")
        return erle

    cold = erle_after_a_change(0.0515)
    erle_after_a_change(0.03)
    assert erle_after_a_change(0.0515, room=tmp_path / "room") > cold + 2


def test_a_canceller_driven_from_c_learns_on_its_own_thread_and_saves_at_the_end(tmp_path):
    file, threads = tmp_path / "room", set(threading.enumerate())
    native = Config(16000, "pcp", TAIL_MS, parameters={"room": file, "save_to": file}).create_native()
    (learner,) = set(threading.enumerate()) - threads
    ref = speech(3).astype(np.float32)
    for blocks in zip(np.split(echo_of(ref).astype(np.float32), 6), np.split(ref, 6), strict=True):
        mic_block, ref_block = (ffi.from_buffer("float[]", block) for block in blocks)
        lib.ue_canceller_process(native, mic_block, ref_block, mic_block, len(mic_block))
        time.sleep(0.15)
    del native
    gc.collect()
    learner.join(5)
    assert not learner.is_alive()
    assert read_room(file).factors.any()


def test_of_the_papers_rules_only_a_learning_pcp_has_a_room_to_save(tmp_path):
    fixed = AdaptiveFilter("pcp", 8, basis=np.eye(8))
    for subject in (AdaptiveFilter("nlms", 8), EchoCanceller(16000, algorithm="nlms"), fixed):
        with pytest.raises(ValueError, match="room"):
            subject.save_room(tmp_path / "room")
    assert not [*tmp_path.iterdir()]


def test_a_place_that_cannot_be_written_is_refused_at_the_start(tmp_path):
    with pytest.raises(UnechoError, match="folder is missing"):
        AdaptiveFilter("pcp", 8, save_to=tmp_path / "missing/room")
