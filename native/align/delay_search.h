/* Finds how many hops the echo trails the reference, by correlating them in the bands below 4 kHz.
 *
 * Both are first reduced to the phase of what is new in them, so that a held note or a loud near-end word counts for
 * no more than anything else. */
#pragma once

#include "base/history.h"
#include "unecho.h"

enum { SEARCH_GROUPS = 2, SEARCH_BLOCK_HOPS = 8 };

typedef struct {
    BandGroup previous;
    BandGroup lagged; /* running sum of each value times the conjugate of the one before */
    GroupValues power;
} Whitener;

typedef struct {
    Whitener whitener;
    History history;
    BandGroup *correlation; /* by lag; unused for the microphone */
} SearchSignal;

typedef struct {
    const struct AlignKernels *kernels;
    int lags;
    int ref_channels;
    SearchSignal mic[SEARCH_GROUPS];
    SearchSignal ref[UE_MAX_CHANNELS][SEARCH_GROUPS];
    float *ref_powers; /* of the whitened reference, by age in blocks */
    float mic_power;   /* likewise, in the current block */
    int pushed_hops;   /* of the current block */
    float *chance;     /* by lag in blocks: the score that unrelated signals would reach */
    float *scores;     /* by lag, over the last moments */
    float *evidence;   /* by lag, over a longer time */
} DelaySearch;

typedef struct {
    int recent_lag; /* the best guess from the last moments, however weak */
    int lag;
    bool certain; /* `lag` stands clear of every other */
} DelayEstimate;

void delay_search_init(DelaySearch *search, Arena *arena, int lags, int ref_channels);
void delay_search_push(DelaySearch *search, const BandGroup *mic, const BandGroup *const *ref);
/* Takes in the last SEARCH_BLOCK_HOPS hops. */
DelayEstimate delay_search_update(DelaySearch *search);
/* Whether the signals correlate at all around this lag. */
bool delay_search_hears(const DelaySearch *search, int lag);
void delay_search_forget(DelaySearch *search);
