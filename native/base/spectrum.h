/* Subband signals. Band k of B is centred on (k + 1/2) / B of half the sample rate, and a hop is B samples. */
#pragma once

#include "base/cpu.h"
#include "base/scalar.h"

enum {
    GROUP_BANDS = MAX_LANES,
    GROUP_BYTES = GROUP_BANDS * sizeof(float), /* a load that straddles two cache lines costs double */
    NOMINAL_BAND_HZ = 125,
    GROUP_RATE_HZ = 2 * GROUP_BANDS * NOMINAL_BAND_HZ, /* each 4 kHz of sample rate brings one more group */
};

/* Hops last 4 ms, or a little less where the sample rate is no multiple of 4 kHz. */
#define HOP_S 0.004f

/* A power that only keeps divisions finite: 150 dB below full scale. */
#define SILENT_POWER 1e-15f

/* -90 dBFS: below the last bit of 16. */
#define INAUDIBLE_POWER 1e-9f

typedef struct {
    float re, im;
} Complex;

/* Sixteen neighbouring bands at one hop. A spectrum is an array of these, lowest first. */
typedef struct {
    float re[GROUP_BANDS];
    float im[GROUP_BANDS];
} BandGroup;

/* The same in half the memory, exact to 1%. */
typedef struct {
    float halves[GROUP_BANDS];
} RoughGroup;

/* One real value for each of those bands. */
typedef float GroupValues[GROUP_BANDS];

static inline Complex unit_phasor(double radians) { return (Complex){(float)cos(radians), (float)sin(radians)}; }
static inline Complex complex_product(Complex a, Complex b) {
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
/* As a tree, since a chain of additions would wait for each in turn. */
static inline float group_sum(const GroupValues values) {
    float quarter[GROUP_BANDS / 4];
    for (int n = 0; n < GROUP_BANDS / 4; n++)
        quarter[n] = (values[n] + values[n + 4]) + (values[n + 8] + values[n + 12]);
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
}
static inline int groups_at_rate(int sample_rate) { return sample_rate / GROUP_RATE_HZ; }
static inline float decibels(float power) { return 10 * log10f(power + SILENT_POWER); }
static inline int hops_in(float seconds) { return (int)(seconds / HOP_S + 0.5f); }
static inline Complex band_value(const BandGroup *group, int band) {
    return (Complex){group->re[band], group->im[band]};
}
static inline float band_power(const BandGroup *group, int band) {
    return squared(group->re[band]) + squared(group->im[band]);
}

static inline void group_add_scaled(BandGroup *restrict sum, const BandGroup *group, float gain) {
    for (int band = 0; band < GROUP_BANDS; band++) {
        sum->re[band] += gain * group->re[band];
        sum->im[band] += gain * group->im[band];
    }
}

static inline float spectrum_power(const BandGroup *spectrum, int groups) {
    GroupValues sums = {0};
    for (int group = 0; group < groups; group++)
        for (int band = 0; band < GROUP_BANDS; band++) sums[band] += band_power(&spectrum[group], band);
    return group_sum(sums);
}
