"""Designs the filter bank's two prototypes, and prints native/bank/prototypes.h.

Each is a short sine series over its span, so that one design serves every hop length. They are optimised in turn for
the least aliasing through analysis and synthesis together, which is what limits the ERLE of a subband filter, while
they reconstruct the input after LATENCY_HOPS. Being longer than that delay is what buys the stopband.
"""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

HOP = 32
SPAN_HOPS = 8
LATENCY_HOPS = 4
TERMS = 40
# Rising from round to round: held strictly from the start, reconstruction leaves the design no room to move.
RECONSTRUCTION_WEIGHTS = np.geomspace(0.03, 3, 250)
# Speech is far louder in some bands than in others, so distant leaks count more than neighbouring ones.
DISTANCE_EXPONENT = 2
# A little on the stopband as such, also where the partner would hide it.
STOPBAND_WEIGHT = 0.02

TAPS = HOP * SPAN_HOPS
BINS = 4 * TAPS
BASIS = np.sin(np.pi * np.outer((np.arange(TAPS) + 0.5) / TAPS, np.arange(1, TERMS + 1)))
BASIS_SPECTRA = np.fft.fft(BASIS, BINS, axis=0) / HOP


def reconstruction_rows(partner: Vector) -> tuple[Vector, Vector]:
    """Rows and targets that say: at every phase of the hop, the two prototypes' convolution is one impulse."""
    taps, rows, targets = np.arange(TAPS), [], []
    for lag in range(2 * HOP - 1, 2 * TAPS - 1, 2 * HOP):
        mirrored = np.where((lag - taps >= 0) & (lag - taps < TAPS), partner[(lag - taps) % TAPS], 0)
        rows += [(mirrored * (taps % HOP == phase)) @ BASIS for phase in range(HOP)]
        targets += [float(lag == LATENCY_HOPS * HOP - 1)] * HOP
    return np.array(rows), np.array(targets)


def aliasing_weights(partner: Vector) -> Vector:
    """How much of each frequency the partner lets through once decimation has folded it."""
    power = np.abs(np.fft.fft(partner, BINS) / HOP) ** 2
    folds = [min(image, HOP - image) ** DISTANCE_EXPONENT * np.roll(power, image * BINS // HOP) for image in range(HOP)]
    beyond_half_the_subband_rate = np.abs(np.fft.fftfreq(BINS)) > 0.5 / HOP
    weights: Vector = np.sum(folds, axis=0) + STOPBAND_WEIGHT * beyond_half_the_subband_rate
    return weights


def best_partner(series: Vector, weight: float) -> Vector:
    partner = BASIS @ series
    rows, targets = reconstruction_rows(partner)
    aliasing = np.real(BASIS_SPECTRA.conj().T * aliasing_weights(partner) @ BASIS_SPECTRA) / BINS * HOP
    return np.linalg.solve(aliasing + weight * rows.T @ rows, weight * rows.T @ targets).astype(np.float64)


def design() -> tuple[Vector, Vector]:
    short = LATENCY_HOPS * HOP
    lowpass = np.kaiser(short, 4) * np.sinc((np.arange(short) - (short - 1) / 2) / (2 * HOP))
    analysis = np.linalg.lstsq(BASIS, np.pad(lowpass, (0, TAPS - short)), rcond=None)[0].astype(np.float64)
    for weight in RECONSTRUCTION_WEIGHTS:
        analysis = (analysis + best_partner(analysis, weight)) / 2
    return analysis, best_partner(analysis, weight)


if __name__ == "__main__":
    print("/* Printed by tools/design_filter_bank.py: sine series over the prototypes' span. */\n#pragma once\n")
    print(f"enum {{ PROTOTYPE_TERMS = {TERMS} }};")
    for name, series in zip(("ANALYSIS", "SYNTHESIS"), design(), strict=True):
        terms = ", ".join(f"{term:.8f}" for term in series)
        print(f"\nstatic const double {name}_SERIES[PROTOTYPE_TERMS] = {{{terms}}};")
