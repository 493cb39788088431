/* The room's steady noise, by minimum statistics, and the comfort noise that stands in for it where a gain is low. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/spectrum.h"

typedef struct Background {
    int groups;
    int window_hops; /* so far in the current window */
    int heard_hops;  /* since the last digital silence */
    float age_s;     /* of all that it has heard, up to when it is mature */
    float *power;    /* this and the next five: by band */
    float *recent;
    float *minimum, *earlier_minimum;
    float *steady;       /* `power`, but slow to rise, so that a long sentence does not pass for noise */
    float *comfort;      /* as much of `steady` as was heard with no echo over it */
    float comfort_power; /* of all bands */
    uint32_t random[GROUP_BANDS];
    BandGroup *noise;
} Background;

struct SuppressKernels;
void background_init(Background *background, Arena *arena, int groups, uint32_t seed);
void background_track(Background *background, const struct SuppressKernels *kernels, const BandGroup *error,
                      bool silent);
/* How much of the comfort noise may be played, given the microphone's power in this hop and its usual peak. */
float background_comfort_share(const Background *background, float mic_power, float mic_level);
