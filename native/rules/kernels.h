/* The hot loops of the papers' rules. Counts of floats are multiples of MAX_LANES. */
#pragma once

#include "base/spectrum.h"

/* Sums over the taps h, the reference x and the gains κ. */
typedef struct {
    float estimate;        /* Σ h x */
    float energy;          /* Σ x² */
    float weighted_energy; /* Σ κ x² */
    float gain_sum;        /* Σ κ */
} TapSums;

typedef struct {
    float largest; /* max |h| */
    float sum;     /* Σ |h| */
    float energy;  /* Σ h² */
} TapNorms;

/* A number for each band of a group. */
typedef struct {
    float band[GROUP_BANDS];
} BandValues;

typedef struct {
    BandGroup estimate;         /* Σ H X */
    BandValues energy;          /* Σ |X|² */
    BandValues weighted_energy; /* Σ α |X|² */
} BandSums;

enum { ROWS_AT_ONCE = 4 };

typedef struct RuleKernels {
    /* Without gains. */
    TapSums (*filter)(const float *taps, const float *ref, int count);
    /* h += step x */
    void (*adapt)(float *taps, const float *ref, float step, int count);
    /* Stores κ x, where κ = max(floor, |h|), or with a positive beta κ = max(floor, ln(1 + β |h|)). */
    TapSums (*filter_with_gains)(const float *taps, const float *ref, float floor, float beta, float *weighted_ref,
                                 int count);
    /* h += equal_step x + gain_step κ x, and the norms of the result. */
    TapNorms (*adapt_with_gains)(float *taps, const float *ref, const float *weighted_ref, float equal_step,
                                 float gain_step, int count);
    /* The product of a matrix, whose rows are a multiple of ROWS_AT_ONCE, with a vector. */
    void (*project)(const float *matrix, int rows, const float *vector, int count, float *product);

    void (*filter_bands)(const BandGroup *taps, const BandGroup *ref, const BandValues *steps, int count,
                         BandSums *sums);
    /* H += α error X* */
    void (*adapt_bands)(BandGroup *taps, const BandGroup *ref, const BandValues *steps, int count,
                        const BandGroup *error);

    /* These two take any count. */
    double (*dot_doubles)(const double *a, const double *b, int count);
    void (*add_doubles)(double *restrict sum, const double *restrict values, double scale, int count);
} RuleKernels;
