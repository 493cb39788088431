#include "simd/cpu.h"

#include "simd/vec_portable.h"

#include "simd/loops.h"

const Kernels PORTABLE_KERNELS = {&CHAIN_KERNELS, &RULE_KERNELS};
