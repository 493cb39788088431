#include "simd/cpu.h"

#ifdef CPU_IS_ARM64
#include "simd/vec_neon.h"

#include "simd/loops.h"

const Kernels NEON_KERNELS = {&CHAIN_KERNELS, &RULE_KERNELS};
#endif
