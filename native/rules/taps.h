/* A real filter's coefficients, and the two passes over them of which every full-band rule is made. */
#pragma once

#include "base/arena.h"
#include "rules/kernels.h"

typedef struct {
    const RuleKernels *kernels;
    float *values;
    float *weighted_ref; /* κ x, from the first pass to the second */
    int length;
    int padded;     /* the values beyond `length` stay zero, because the reference is zero there */
    TapNorms norms; /* kept up to date by taps_adapt_with_gains */
} Taps;

static inline Taps taps_create(Arena *arena, int length) {
    int padded = round_up(length, MAX_LANES);
    float *values = arena_floats(arena, padded), *weighted_ref = arena_floats(arena, padded);
    return (Taps){cpu_kernels()->rules, values, weighted_ref, length, padded, {0, 0, 0}};
}

static inline TapSums taps_filter(const Taps *taps, const float *ref) {
    return taps->kernels->filter(taps->values, ref, taps->padded);
}

static inline void taps_adapt(Taps *taps, const float *ref, float step) {
    taps->kernels->adapt(taps->values, ref, step, taps->padded);
}

static inline TapSums taps_filter_with_gains(Taps *taps, const float *ref, float floor, float beta) {
    TapSums sums = taps->kernels->filter_with_gains(taps->values, ref, floor, beta, taps->weighted_ref, taps->padded);
    sums.gain_sum -= floor * (float)(taps->padded - taps->length);
    return sums;
}

static inline void taps_adapt_with_gains(Taps *taps, const float *ref, float equal_step, float gain_step) {
    taps->norms =
        taps->kernels->adapt_with_gains(taps->values, ref, taps->weighted_ref, equal_step, gain_step, taps->padded);
}

/* After the values have been written from outside. */
static inline void taps_renew_norms(Taps *taps) {
    for (int i = 0; i < taps->padded; i++) taps->weighted_ref[i] = 0;
    taps_adapt_with_gains(taps, taps->weighted_ref, 0, 0);
}
