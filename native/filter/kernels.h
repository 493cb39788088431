/* The `auto` filter's hot loops, as one CPU path has them. Each is described in the header of the part that it serves.
 */
#pragma once

#include "filter/auto_filter.h"
#include "filter/divergence_guard.h"
#include "filter/saturation.h"

typedef struct FilterKernels {
    void (*track_reference)(AlignedReference *reference, int revised_hops);
    CheckpointMatch (*compare_with_checkpoint)(const AutoFilter *filter, const BandGroup *mic);
    void (*filter_auto)(AutoFilter *filter, const BandGroup *mic);
    void (*time_update)(AutoFilter *filter, int group);
    void (*guard_bands)(BandGuard *guards, const BandGroup *mic, const BandGroup *error, BandGroup *out, int groups,
                        float doubt);
    void (*bend)(float *samples, int frames, float strength);
    void (*sum_saturation)(Saturation *saturation, const AutoFilter *filter);
} FilterKernels;
