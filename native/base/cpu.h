/* The hot loops of the selected CPU path. Each target_*.c compiles the same loops with its own vec type. */
#pragma once

#if defined(__x86_64__) || defined(_M_X64)
#define CPU_IS_X86 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define CPU_IS_ARM64 1
#endif

/* The widest vector, in floats. Arrays padded to it need no scalar tail on any path. */
enum { MAX_LANES = 16 };

/* Each stage defines its table in its own kernels.h. */
typedef struct {
    const struct SuppressKernels *suppress;
    const struct DelayKernels *delay;
    const struct FilterKernels *filter;
    const struct ReferenceKernels *reference;
    const struct RuleKernels *rules;
    const struct BankKernels *bank;
} Kernels;

extern const Kernels PORTABLE_KERNELS, NEON_KERNELS, SSE2_KERNELS, AVX2_KERNELS, AVX512_KERNELS;

const Kernels *cpu_kernels(void);
