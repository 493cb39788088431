/* The divergence guard for a full-band rule, whose error may be the output with no latency. It subtracts no more of the
 * estimated echo than the microphone holds. */
#pragma once

typedef struct {
    float cross, estimate, scale; /* running sums: cross / estimate is the estimate's share in the microphone */
    float mic_power, out_power;   /* of the last milliseconds */
} SampleGuard;

void guard_samples(SampleGuard *guard, const float *mic, float *error, int frames, int hop);
