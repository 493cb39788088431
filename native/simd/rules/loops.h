#pragma once

#include "simd/rules/kernels.h"

static const RuleKernels RULE_KERNELS = {.lanes = LANES};
