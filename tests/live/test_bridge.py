import numpy as np
import pytest
import soxr

from unecho._native import ffi, lib

RATE, BLOCK = 8000, 80
MARGIN_S = 0.02


def carry(signal, drift_ppm, *, stalled_blocks=()):
    """What a reader gets from a writer whose clock is faster by `drift_ppm`."""
    signal = signal.astype(np.float32).reshape(len(signal), -1)
    bridge = ffi.gc(lib.ue_bridge_create(RATE, signal.shape[1]), lib.ue_bridge_destroy)
    lib.ue_bridge_restart(bridge, MARGIN_S)
    out = np.zeros_like(signal[: int(0.998 * len(signal)) // BLOCK * BLOCK])
    written = 0
    for number, start in enumerate(range(0, len(out), BLOCK)):
        while written <= start * (1 + drift_ppm / 1e6):
            lib.ue_bridge_write(bridge, ffi.from_buffer("float[]", signal[written:]), BLOCK)
            written += BLOCK
        if number not in stalled_blocks:
            lib.ue_bridge_read(bridge, ffi.from_buffer("float[]", out[start:]), BLOCK)
    return out.squeeze()


def positions(drift_ppm, seconds, **faults):
    """For each frame read, which frame of the writer it is, told by the phase of a slow tone. NaN in a gap."""
    turn = 2 * np.pi / RATE
    phases = turn * np.arange(seconds * RATE)
    tone = carry(np.stack([np.cos(phases), np.sin(phases)], axis=1), drift_ppm, **faults) @ [1, 1j]
    frames = np.arange(len(tone))
    return np.where(np.abs(tone) > 0.99, frames + np.angle(tone * np.exp(-1j * turn * frames)) / turn, np.nan)


@pytest.mark.parametrize("drift_ppm", [-1000, -100, 0, 100, 1000])
def test_the_fill_is_held_between_two_clocks_without_a_gap_or_a_skip(drift_ppm):
    position = positions(drift_ppm, 240)[RATE:]
    delay_s = ((RATE + np.arange(len(position))) * (1 + drift_ppm / 1e6) - position) / RATE
    assert np.abs(np.diff(position) - 1).max() < 0.01
    assert delay_s.max() < MARGIN_S + 0.03


@pytest.mark.parametrize("drift_ppm", [-1000, 1000])
def test_the_resampled_sound_equals_soxrs(drift_ppm):
    seconds, oversampling = 8, 64
    wide = np.random.default_rng(0).normal(0, 0.1, seconds * RATE * 7 // 10)
    noise = soxr.resample(wide, 0.7 * RATE, RATE, "VHQ")  # up to 70% of the Nyquist frequency
    fine = soxr.resample(noise, RATE, oversampling * RATE, "VHQ")
    position, out = positions(drift_ppm, seconds)[RATE:], carry(noise, drift_ppm)[RATE:]
    expected = np.interp(oversampling * position, np.arange(len(fine)), fine)
    assert np.ptp(position % 1) > 0.9
    assert 20 * np.log10(np.std(out - expected) / np.std(expected)) < -65


def test_a_stalled_reader_does_not_stay_late():
    position = positions(0, 5, stalled_blocks=range(200, 230))
    before, after = (frame - position[frame] for frame in (int(1.9 * RATE), 4 * RATE))
    assert after == pytest.approx(before, abs=BLOCK / 2)


def test_a_reader_without_a_writer_gets_silence():
    bridge = ffi.gc(lib.ue_bridge_create(RATE, 1), lib.ue_bridge_destroy)
    lib.ue_bridge_restart(bridge, MARGIN_S)
    out = np.ones(BLOCK, np.float32)
    lib.ue_bridge_read(bridge, ffi.from_buffer("float[]", out), BLOCK)
    assert not out.any()
