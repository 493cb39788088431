#pragma once

#include "simd/chain/kernels.h"

static const ChainKernels CHAIN_KERNELS = {.lanes = LANES};
