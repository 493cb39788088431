/* A closer look at the bands below 2 kHz. Each is as wide as the gap between two harmonics, so within one hop the near
 * talker's and the echo's look alike. But they turn at different speeds, which the last few hops show. */
#pragma once

#include "base/history.h"
#include "unecho_probe.h"

enum {
    HARMONIC_HOPS = 10,
    FINE_BINS = 4, /* of each band, 31 Hz apart */
    TURNING_LAGS = 4,
    HARMONIC_FEATURES = UE_HARMONIC_FEATURES,
    DEEP_TAPS = UE_DEEP_TAPS,
};

typedef struct {
    GroupValues error[FINE_BINS], echo[FINE_BINS]; /* the logarithm of each bin's share of its band */
    BandGroup turning[TURNING_LAGS];               /* the error's correlation with itself, 1 to 4 hops before */
} HarmonicFeatures;

_Static_assert(sizeof(HarmonicFeatures) == HARMONIC_FEATURES * sizeof(GroupValues), "unecho_probe.h is out of date");

/* The histories are turned back by `centre`, so that a tone in the middle of any band stands still. */
typedef struct Harmonics {
    _Alignas(GROUP_BYTES) BandGroup centre; /* that tone's phasor in this hop */
    BandGroup centre_step;
    Complex fine_windows[FINE_BINS][HARMONIC_HOPS];
    History error, echo;
} Harmonics;

void harmonics_init(Harmonics *harmonics, Arena *arena);
