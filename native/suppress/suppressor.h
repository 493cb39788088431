/* Turns down the bands in which echo is left after the linear stage, and fills them with comfort noise.
 *
 * The network also says how to remove the noise along with the echo. The output is a weighted sum of the two results:
 * noise reduction shifts the weight to the second, and gain control adds more of it, which lifts the voice alone. */
#pragma once

#include "suppress/background.h"
#include "suppress/classic_rule.h"
#include "suppress/gain_control.h"
#include "suppress/network/rest.h"

typedef struct Suppressor {
    FeatureTracker tracker;
    NetworkState state;
    _Alignas(GROUP_BYTES) Decisions decisions;
    PooledValues gains[AIMS];
    float weights[AIMS];
    float *band_gains[AIMS];
    float *echo_free; /* by band: the gain before any bias, which says where the background can be believed */
    const struct SuppressKernels *kernels;
    const UeNetwork *network; /* NULL for the classic rule */
    float strength;
    Background background;
    NetworkRest rest;
    ClassicRule classic;
    GainControl gain_control;
    float kept_noise;  /* the share of its amplitude */
    float near_speech; /* from 0 to 1, by the network */
} Suppressor;

void suppressor_init(Suppressor *suppressor, Arena *arena, const UeConfig *config, int mic_channel);
/* Fills in `hop->background` on its way. */
void suppressor_process(Suppressor *suppressor, LinearHop *hop, UeEnhancement enhancement, BandGroup *out);
/* It changes a microphone that has no echo. */
bool suppressor_enhances(const Suppressor *suppressor);
