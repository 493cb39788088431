/* Keeps the linear stage from being louder than the microphone, by subtracting no more of the estimated echo than the
 * microphone holds. It rests while the estimate is about right, so that near-end speech does not disturb it. */
#pragma once

#include "base/spectrum.h"

/* Up to twice the least-squares share can be subtracted before the output is louder than the microphone. */
#define GUARD_SLACK 1.5f
/* Where there may be no echo at all, the estimate has to correlate with the microphone by more than chance gives. */
#define GUARD_DOUBT 0.08f
/* And by more before the echo has been found, when what the filter fits is as likely a near talker. */
#define GUARD_OPENING_DOUBT 0.15f

/* Running sums whose ratio is the least-squares share of the estimate in the microphone. */
typedef struct {
    GroupValues cross, estimate, scale;
} BandGuard;

typedef struct {
    float cross, estimate, scale;
    float mic_power, out_power; /* of the last milliseconds */
} SampleGuard;

void guard_samples(SampleGuard *guard, const float *mic, float *error, int frames, int hop);
/* Forgets quickly where a hop's whole error is far above the microphone, which no near talker can cause. */
void guard_heed_burst(BandGuard *guards, float error_power, float mic_power, int groups);
