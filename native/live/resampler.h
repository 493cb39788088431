/* Reads a ring slightly faster or slower than it is written, by windowed-sinc interpolation.
 *
 * It bridges two devices' clocks, so its ratio is near 1 and changes with every block. bank/rate_converter.c cannot do
 * that, and its anti-aliasing filter would triple the taps and the latency. */
#pragma once

#include "base/ring.h"

typedef struct {
    int channels;
    double position; /* of the next output frame, from 0 to 1 between the two middle frames of the history */
    float *kernels;
    float *history; /* a row a channel */
    float *fresh;
} Resampler;

/* Only steps this near to 1 are allowed, so nothing has to be filtered out against aliasing. */
static const double RESAMPLER_MAX_DEVIATION = 0.004;

void resampler_init(Resampler *resampler, Arena *arena, int channels);
/* How many input frames the next `frames` of output take, at `step` input frames each. */
size_t resampler_need(const Resampler *resampler, size_t frames, double step);
/* At most a chunk. What `input` lacks counts as silence. */
void resampler_pull(Resampler *resampler, UeRing *input, float *out, int frames, double step);
