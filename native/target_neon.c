#include "base/cpu.h"

#ifdef CPU_IS_ARM64
#include "base/vec_neon.h"

#include "loops.h"

const Kernels NEON_KERNELS = ALL_KERNELS;
#endif
