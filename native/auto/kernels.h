/* The `auto` filter's hot loops, as one CPU path has them. Each is described in the header of the part that it serves.
 */
#pragma once

#include "auto/auto_filter.h"
#include "auto/limiter.h"
#include "auto/loudspeaker/saturation.h"

typedef struct AutoKernels {
    void (*track_reference)(AlignedReference *reference, int revised_hops);
    Likeness (*compare_with_known_room)(const AutoFilter *filter, const BandGroup *mic);
    void (*filter_auto)(AutoFilter *filter, const BandGroup *mic);
    void (*age_taps)(AutoFilter *filter, int group);
    void (*limit_bands)(BandLimiter *limiters, const BandGroup *mic, const BandGroup *error, BandGroup *out, int groups,
                        float doubt);
    void (*bend)(float *samples, int frames, float strength);
    void (*sum_saturation)(Saturation *saturation, const AutoFilter *filter);
} AutoKernels;
