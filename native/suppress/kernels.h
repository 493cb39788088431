/* The suppressor's hot loops, as one CPU path has them. Each is described in the header of the part that it serves. */
#pragma once

#include "suppress/suppressor.h"

typedef struct SuppressKernels {
    void (*track_minimum)(const Background *background, const BandGroup *error, float share, bool settled);
    void (*measure_powers)(FeatureTracker *tracker, const LinearHop *hop);
    void (*compare_powers)(FeatureTracker *tracker);
    void (*add_to_frame)(FeatureTracker *tracker, const LinearHop *hop);
    void (*run_frame)(const UeNetwork *network, NetworkState *kept, const FrameFeatures *frame, Decisions *decisions);
    void (*run_hop)(const UeNetwork *network, const NetworkState *kept, const Features *features, Decisions *decisions);
    void (*gains_from_logits)(const float *logits, float bias, float *gains);
    void (*apply_gains)(Suppressor *suppressor, float comfort_share, const BandGroup *error, BandGroup *out);
} SuppressKernels;
