/* The filter bank's hot loops, as one CPU path has them. Each is described in the header of the part that it serves. */
#pragma once

#include "bank/filter_bank.h"

typedef struct BankKernels {
    void (*analyse)(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups);
    void (*synthesise)(const FilterBank *bank, const BandGroup *spectrum, float *span);
    Moments (*moments)(const float *values, int count);
    float (*dot)(const float *a, const float *b, int count); /* `count` is a multiple of MAX_LANES */
} BankKernels;
