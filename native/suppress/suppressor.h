/* Turns down the bands in which echo is left after the linear stage, and fills them with comfort noise. */
#pragma once

#include "suppress/background.h"
#include "suppress/classic_rule.h"
#include "suppress/network.h"

typedef struct Suppressor {
    const struct SuppressKernels *kernels;
    const UeNetwork *network; /* NULL for the classic rule */
    float strength;
    Background background;
    FeatureTracker tracker;
    NetworkState state;
    ClassicRule classic;
    int hush_hops; /* for which all gains stay closed */
    float *gains;  /* by band */
} Suppressor;

void suppressor_init(Suppressor *suppressor, Arena *arena, const UeConfig *config, int mic_channel);
/* Fills in `hop->background` on its way. */
void suppressor_process(Suppressor *suppressor, LinearHop *hop, BandGroup *out);
