/* The aligner's hot loops, as one CPU path has them. Each is described in the header of the part that it serves. */
#pragma once

#include "delay/white_signal.h"

typedef struct DelayKernels {
    void (*interpolate)(const float *oldest, const float *sinc, float *out, int frames);
    float (*whiten)(Whitener *whitener, const BandGroup *in, BandGroup *out);
    void (*correlate)(const BandGroup *mic, const BandGroup *ref, BandGroup *correlation, float keep, float *scores,
                      int lags);
    void (*convolve)(const BandGroup *taps, int tap_count, const BandGroup *history, BandGroup *sums, int hops);
} DelayKernels;
