"""A system to identify."""

import numpy as np


def decaying_path(taps, seed=0, delay=0):
    path = np.random.default_rng(seed).standard_normal(taps - delay) * np.logspace(0, -2, taps - delay)
    return np.pad(path / np.linalg.norm(path), (delay, 0))


def noise_through(path, frames, snr_db=30, seed=1):
    """`(mic, ref)` for white noise at -20 dBFS."""
    ref, noise = 0.1 * np.random.default_rng(seed).standard_normal((2, frames))
    mic = np.convolve(ref, path)[:frames] + noise * np.linalg.norm(path) * 10 ** (-snr_db / 20)
    return mic.astype(np.float32), ref.astype(np.float32)


def misalignment_db(estimate, path):
    return 20 * np.log10(np.linalg.norm(estimate - path) / np.linalg.norm(path))


def erle_db(mic, out):
    return 10 * np.log10(np.sum(np.square(mic, dtype=float)) / np.sum(np.square(out, dtype=float)))
