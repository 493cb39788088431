/* Keeps the linear stage from being louder than the microphone, by subtracting no more of the estimated echo than the
 * microphone holds. It rests while the estimate is about right, so that near-end speech does not disturb it. */
#pragma once

#include "chain/spectrum.h"

/* Running sums whose ratio is the least-squares share of the estimate in the microphone. */
typedef struct {
    GroupValues cross, estimate, scale;
} BandLimiter;

typedef struct {
    float cross, estimate, scale;
} SampleLimiter;

void limit_samples(SampleLimiter *limiter, const float *mic, float *error, int frames, int hop);
/* For a hop whose whole error is far above the microphone, which no near talker can cause. */
void distrust_estimate(BandLimiter *limiters, int groups);
