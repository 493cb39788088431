/* The suppressors decide for pools of bands, which widen with frequency as the ear's do. */
#pragma once

#include "base/spectrum.h"
#include "unecho_probe.h"

enum {
    POOLS = UE_POOLS,
    POOLED_GROUPS = 12, /* bands above 24 kHz follow the last pool */
    POOLED_BANDS = POOLED_GROUPS * GROUP_BANDS,
    FIRST_TOP_POOL = POOLS - 3,     /* these lie above 8 kHz, and are whole groups */
    NARROW_BANDS = 4 * GROUP_BANDS, /* of the pools below them */
};

typedef float PooledValues[POOLS];

/* Single bands up to 2 kHz, pairs up to 4 kHz, five pools up to 8 kHz, and three above. */
static const int POOL_STARTS[POOLS + 1] = {
    0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12,           13, 14,  15,          16,
    18, 20, 22, 24, 26, 28, 30, 32, 38, 44, 50, 57, NARROW_BANDS, 96, 128, POOLED_BANDS};
