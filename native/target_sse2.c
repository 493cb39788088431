#include "base/cpu.h"

#ifdef CPU_IS_X86
#include "base/vec_sse2.h"

#include "loops.h"

const Kernels SSE2_KERNELS = ALL_KERNELS;
#endif
