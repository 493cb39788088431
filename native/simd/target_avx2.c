#include "simd/cpu.h"

#ifdef CPU_IS_X86
#include <immintrin.h>
#include <math.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,fma")
#endif

#include "simd/vec_avx2.h"

#include "simd/loops.h"

const Kernels AVX2_KERNELS = {&CHAIN_KERNELS, &RULE_KERNELS};

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
