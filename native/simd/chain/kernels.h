/* The chain's hot loops. Each is described in the header of the stage that it serves. */
#pragma once

#include "chain/auto_filter.h"
#include "chain/delay_search.h"
#include "chain/limiter.h"

typedef struct ChainKernels {
    void (*analyse)(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups);
    void (*synthesise)(const FilterBank *bank, const BandGroup *spectrum, float *span);
    void (*interpolate)(const float *oldest, const float *sinc, float *out, int frames);
    void (*whiten)(Whitener *whitener, const BandGroup *in, BandGroup *out);
    void (*correlate)(const BandGroup *mic, const BandGroup *ref, BandGroup *correlation, float keep, float *scores,
                      int lags);
    void (*convolve)(const BandGroup *taps, int tap_count, const BandGroup *history, BandGroup *sums, int hops);
    void (*track_reference)(AlignedReference *reference);
    void (*filter_auto)(AutoFilter *filter, const BandGroup *mic);
    void (*limit_bands)(BandLimiter *limiters, const BandGroup *mic, const BandGroup *error, BandGroup *out,
                        int groups);
} ChainKernels;
