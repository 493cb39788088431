/* A signal's bands below 4 kHz, reduced to the phase of what is new in them, so that a held note or a loud word counts
 * for no more than anything else in a correlation. */
#pragma once

#include "base/history.h"
#include "unecho.h"

enum { SEARCH_GROUPS = 2, SEARCH_BLOCK_HOPS = 8 };
#define SEARCH_BLOCK_S (SEARCH_BLOCK_HOPS * HOP_S)

typedef struct {
    BandGroup previous;
    BandGroup lagged; /* running sum of each value times the conjugate of the one before */
    GroupValues power;
} Whitener;

typedef struct {
    Whitener whitener;
    History history;
} WhiteGroup;

typedef struct {
    const struct DelayKernels *kernels;
    int channels;
    WhiteGroup *groups;  /* [channel][group] */
    int blocks;          /* that the history holds */
    float *block_powers; /* by age */
    int pushed_hops;     /* of the newest block */
} WhiteSignal;

static inline int blocks_in(int lags) { return lags / SEARCH_BLOCK_HOPS + 1; }

/* It remembers a block, and `lags` hops before it. */
void white_signal_init(WhiteSignal *signal, Arena *arena, int channels, int lags);
/* To one channel for all, or back to as many as it was made with. Those that it gains start as copies of the first. */
void white_signal_set_channels(WhiteSignal *signal, int channels);
/* Takes SEARCH_GROUPS groups of each channel in turn. */
void white_signal_push(WhiteSignal *signal, const BandGroup *groups);
