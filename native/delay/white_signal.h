/* A signal's bands below 4 kHz, reduced to the phase of what is new in them, so that a held note or a loud word counts
 * for no more than anything else in a correlation. */
#pragma once

#include "base/history.h"
#include "reference/far_end.h"

enum { SEARCH_BLOCK_HOPS = 8 };
#define SEARCH_BLOCK_S (SEARCH_BLOCK_HOPS * HOP_S)

typedef struct {
    BandGroup previous;
    BandGroup lagged; /* running sum of each value times the conjugate of the one before */
    GroupValues power;
} Whitener;

/* The delay estimators' hot loops, as one CPU path has them. */
typedef struct DelayKernels {
    float (*whiten)(Whitener *whitener, const BandGroup *in, BandGroup *out);
    void (*correlate)(const BandGroup *mic, const BandGroup *ref, BandGroup *correlation, float keep, float *scores,
                      int lags);
    void (*convolve)(const BandGroup *taps, int tap_count, const BandGroup *history, BandGroup *sums, int hops);
} DelayKernels;

typedef struct {
    _Alignas(GROUP_BYTES) Whitener whiteners[LOW_GROUPS];
    const DelayKernels *kernels;
    History groups[LOW_GROUPS];
    int blocks;          /* that the history holds */
    float *block_powers; /* by age */
    int pushed_hops;     /* of the newest block */
} WhiteSignal;

static inline int blocks_in(int lags) { return lags / SEARCH_BLOCK_HOPS + 1; }

/* It remembers a block, and `lags` hops before it. */
void white_signal_init(WhiteSignal *signal, Arena *arena, int lags);
void white_signal_push(WhiteSignal *signal, const BandGroup *spectrum);
