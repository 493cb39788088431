/* The reference's hot loops, as one CPU path has them. */
#pragma once

#include "reference/aligned_reference.h"

typedef struct ReferenceKernels {
    void (*interpolate)(const float *oldest, const float *sinc, float *out, int frames);
    void (*saturate)(float *samples, int frames, float strength);
    void (*track_reference)(AlignedReference *reference, int revised_hops);
} ReferenceKernels;
