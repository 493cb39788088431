#include "base/cpu.h"

#ifdef CPU_IS_X86
#include <immintrin.h>
#include <math.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,fma,tune=skylake")
#endif

#include "base/vec_avx2.h"

#include "loops.h"

const Kernels AVX2_KERNELS = ALL_KERNELS;

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
