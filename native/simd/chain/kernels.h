#pragma once

typedef struct ChainKernels {
    int lanes;
} ChainKernels;
