#pragma once

typedef struct RuleKernels {
    int lanes;
} RuleKernels;
