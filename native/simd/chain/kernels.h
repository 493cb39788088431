/* The chain's hot loops. Each is described in the header of the stage that it serves. */
#pragma once

#include "chain/auto_filter.h"
#include "chain/delay_search.h"
#include "chain/limiter.h"
#include "chain/saturation.h"
#include "chain/suppressor.h"

typedef struct ChainKernels {
    void (*analyse)(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups);
    void (*synthesise)(const FilterBank *bank, const BandGroup *spectrum, float *span);
    void (*interpolate)(const float *oldest, const float *sinc, float *out, int frames);
    float (*whiten)(Whitener *whitener, const BandGroup *in, BandGroup *out);
    void (*correlate)(const BandGroup *mic, const BandGroup *ref, BandGroup *correlation, float keep, float *scores,
                      int lags);
    void (*convolve)(const BandGroup *taps, int tap_count, const BandGroup *history, BandGroup *sums, int hops);
    void (*track_reference)(AlignedReference *reference);
    void (*filter_auto)(AutoFilter *filter, const BandGroup *mic);
    void (*age_taps)(AutoFilter *filter, int group);
    void (*limit_bands)(BandLimiter *limiters, const BandGroup *mic, const BandGroup *error, BandGroup *out, int groups,
                        float doubt);
    void (*bend)(float *samples, int frames, float strength);
    void (*sum_saturation)(Saturation *saturation, const AutoFilter *filter);
    void (*measure_powers)(FeatureTracker *tracker, const LinearHop *hop);
    void (*compare_powers)(FeatureTracker *tracker);
    void (*run_network)(const UeNetwork *network, NetworkState *state, const Features *features, float *logits);
    void (*gains_from_logits)(const float *logits, float bias, float *gains);
    void (*apply_gains)(Background *background, const float *gains, const LinearHop *hop, BandGroup *out);
} ChainKernels;
