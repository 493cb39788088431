/* The suppressor's hot loops, as one CPU path has them. Each is described in the header of the part that it serves. */
#pragma once

#include "suppress/suppressor.h"

typedef struct SuppressKernels {
    void (*measure_powers)(FeatureTracker *tracker, const LinearHop *hop);
    void (*compare_powers)(FeatureTracker *tracker);
    void (*run_network)(const UeNetwork *network, NetworkState *state, const Features *features, float *logits);
    void (*gains_from_logits)(const float *logits, float bias, float *gains);
    void (*apply_gains)(Background *background, const float *gains, float comfort_share, const BandGroup *error,
                        BandGroup *out);
} SuppressKernels;
