"""Turns a recording of the test signal into a report."""

from dataclasses import replace

import numpy as np

from unecho._check.probe import QUIET_S, Probe, Signal
from unecho._check.report import Report
from unecho._check.response import Response
from unecho._core.config import Config
from unecho._files.cancel import canceller_for

_CLIPPED = 0.98  # resampling rounds the corners of a clipped wave
_MAX_DRIFT_PPM = 1200  # a little more than clocks are known to differ by


def analyse(probe: Probe, mic: Signal, config: Config) -> Report:
    """`mic` starts when the probe does."""
    before = mic[probe.speech]
    report = Report(
        config,
        before,
        _cancelled(before, probe.signal[probe.speech], config),
        noise_dbfs=_decibels(mic[probe.frames(QUIET_S / 2) : probe.frames(QUIET_S)].std()),
        peak_dbfs=_decibels(np.abs(mic).max()),
        clipped_share=float(np.mean(np.abs(mic) >= _CLIPPED)),
    )
    first, second = (Response(probe, mic[start:]) for start in probe.sweep_starts)
    if not first.has_echo:
        return report
    learned = slice(len(before) // 2, None)
    report = replace(
        report,
        delay_ms=1000 * first.delay_s,
        echo_db=first.level_db(),
        reverberation_s=first.reverberation_s(),
        erle_db=_decibels(before[learned].std()) - _decibels(report.after[learned].std()),
    )
    return _with_drift(report, probe, first.shift_s(second)) if second.has_echo else report


def _with_drift(report: Report, probe: Probe, shift_s: float) -> Report:
    drift_ppm = 1e6 * shift_s * probe.sample_rate / (probe.sweep_starts[1] - probe.sweep_starts[0])
    if abs(drift_ppm) > _MAX_DRIFT_PPM:
        return replace(report, delay_jump_ms=1000 * shift_s)
    return replace(report, drift_ppm=drift_ppm)


def _cancelled(mic: Signal, ref: Signal, config: Config) -> Signal:
    """By a new canceller, so that the result depends neither on the sweep nor on what a running one has learned."""
    canceller = canceller_for(replace(config, mic_channels=1, ref_channels=1))
    latency = canceller.latency_samples
    return canceller.process(np.pad(mic, (0, latency)), np.pad(ref, (0, latency)))[latency:]


def _decibels(amplitude: np.floating) -> float:
    return float(20 * np.log10(max(float(amplitude), 1e-6)))
