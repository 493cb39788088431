/* Makino and Haneda's step sizes for one group of bands: they fall along the filter as the room's response does. */
#pragma once

#include "rules/kernels.h"

typedef struct {
    int onset;        /* the tap of the direct sound */
    BandValues ratio; /* γ, from one tap to the next */
} Decay;

/* Taps and steps are `taps` x `channels`, with the loudspeakers interleaved. */
typedef struct {
    int taps;
    int channels;
    int stairs;       /* 0 for a smooth profile */
    float flat_share; /* how much of the mean step every tap gets, whatever its place */
} ProfileShape;

/* γ of eq. 3. */
float decay_ratio(float reverberation_s, float tap_interval_s);
Decay decay_of_path(const BandGroup *path, ProfileShape shape);
/* The steps of each band average 1. */
void step_profile_fill(BandValues *steps, const Decay *decay, ProfileShape shape);
