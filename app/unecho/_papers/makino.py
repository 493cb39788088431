"""Makino and Haneda, "Subband echo canceller with an exponentially weighted step size NLMS adaptive filter"."""

from collections.abc import Mapping, Sequence

import numpy as np

from unecho._papers.findings import Array, Claim, Finding, Panel, listed, verdict
from unecho._papers.trials import RATE, Contender, Curves, Trial, contender, decibels, unit, white_trials

TAPS = 516
SNR_DB = 30
BANDS = 9  # of N = 16, from 0 Hz to half the sample rate
LEVEL_DB = -15
STEP_FRAMES = 80
# The paper names no reverberation time. The first decays by 60 dB within the filter, as a well-chosen length does.
REVERBERATION_S = (TAPS / RATE, 0.1, 0.2)
BASS_TO_TREBLE = np.linspace(1.1, 0.9, BANDS)  # each band's reverberation time over the mean


def convergence() -> Finding:
    panels, claims = [], []
    for mean_s in REVERBERATION_S:
        times_s = mean_s * BASS_TO_TREBLE
        field = {
            "CNLMS": contender("subband-nlms", mu=1),
            "ES": contender("subband-es", mu=1, reverberation_s=times_s),
            "ES in 4 steps": contender("subband-es", mu=1, reverberation_s=times_s, stairs=4),
        }
        trials = white_trials([_room_path(times_s, 0), _room_path(times_s, 1)], 1.5, SNR_DB, runs=4)
        after_change = _residual_curves(field, trials).phases(2)[1]
        room = f"T_R = {1000 * mean_s:.0f} ms"
        panels.append(after_change.panel(room, y_label="Residual echo (dB)"))
        times = after_change.times_to(LEVEL_DB)
        ratio = times["CNLMS"] / times["ES"]
        measured = f"{ratio:.1f} times: {listed(times, '{:.2f} s')}"
        subject = f"ES against CNLMS, {room}, to −{-LEVEL_DB} dB"
        claims.append(Claim(subject, "twice as fast", measured, verdict(ratio >= 1.8, ratio >= 1.2)))
    return Finding("Makino and Haneda: convergence after a path change", panels, claims)


def steady_state() -> Finding:
    steps, times_s = np.array([0.25, 0.5, 0.75, 1, 1.25, 1.5]), REVERBERATION_S[0] * BASS_TO_TREBLE
    trials = white_trials([_room_path(times_s, 0)], 20, SNR_DB, runs=1)

    def erle_db(algorithm: str, **parameters: Array) -> Array:
        field = {str(mu): contender(algorithm, mu=mu, **parameters) for mu in steps}
        return -np.array([*_residual_curves(field, trials, step_frames=RATE).final_db().values()])

    formula, ours = SNR_DB + decibels(2 / steps - 1), erle_db("subband-es", reverberation_s=times_s)
    lines = {"CNLMS": erle_db("subband-nlms"), "ES": ours, "Equation 7": formula}
    at_one, worst_db = ours[steps == 1][0], np.abs(ours - formula).max()
    off = f"within {worst_db:.1f} dB for ᾱ from {steps[0]:g} to {steps[-1]:g}"
    return Finding(
        "Makino and Haneda: the steady state",
        [Panel(f"SNR {SNR_DB} dB", "Mean step size ᾱ", "ERLE (dB)", steps, lines, points=True)],
        [
            Claim("Steady ERLE of ES at ᾱ = 1", "about 30 dB", f"{at_one:.1f} dB", verdict(at_one > 28, at_one > 25)),
            Claim("Steady ERLE of ES against ᾱ", "SNR + 10 log(2/ᾱ − 1)", off, verdict(worst_db < 2, worst_db < 5)),
        ],
    )


def _room_path(times_s: Array, seed: int) -> Array:
    """Noise that dies away at each band's own rate."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(TAPS))
    band_of_bin = np.rint(np.linspace(0, BANDS - 1, len(spectrum)))
    bands = np.fft.irfft(spectrum * (band_of_bin == np.arange(BANDS)[:, None]), TAPS)
    return unit((bands * np.exp(-6.9 * np.arange(TAPS) / RATE / times_s[:, None])).sum(axis=0))


def _residual_curves(field: Mapping[str, Contender], trials: Sequence[Trial], step_frames: int = STEP_FRAMES) -> Curves:
    """The error without the noise, over the echo, with the bank's latency taken out."""

    def run(make: Contender, trial: Trial) -> Array:
        adaptive_filter = make(TAPS)
        latency = adaptive_filter.latency_samples
        # The paper's noise has always been playing. An onset from silence, under the largest steps alone, overshoots.
        adaptive_filter.process(np.zeros(2 * TAPS), trial.ref[-2 * TAPS :])
        error = adaptive_filter.process(trial.mic, trial.ref)[latency:] - trial.noise[:-latency]
        error = np.pad(error, (0, latency), "reflect")
        return np.asarray(np.square(error).reshape(-1, step_frames).mean(axis=1) / trial.echo.var())

    levels = {label: decibels(np.mean([run(make, trial) for trial in trials], axis=0)) for label, make in field.items()}
    return Curves(levels, step_frames / RATE)
