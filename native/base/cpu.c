#include "base/cpu.h"

#include "unecho.h"

#ifdef CPU_IS_X86
/* Not __builtin_cpu_supports, which needs a start-up routine that some linkers leave out of a library. */
#ifdef _MSC_VER
#include <intrin.h>

static unsigned cpuid(int leaf, int reg) {
    int registers[4];
    __cpuidex(registers, leaf, 0);
    return (unsigned)registers[reg];
}

static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>

static unsigned cpuid(int leaf, int reg) {
    unsigned registers[4];
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
    return registers[reg];
}

static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static bool has_bits(unsigned value, unsigned bits) { return (value & bits) == bits; }

/* FMA and OSXSAVE, the operating system's saving of YMM, and AVX2. */
static bool has_avx2(void) {
    return cpuid(0, 0) >= 7 && has_bits(cpuid(1, 2), 1U << 12 | 1U << 27) && has_bits(saved_registers(), 0x06) &&
           has_bits(cpuid(7, 1), 1U << 5);
}

/* The saving of ZMM, and AVX-512 F and BW. */
static bool has_avx512(void) {
    return has_avx2() && has_bits(saved_registers(), 0xe6) && has_bits(cpuid(7, 1), 1U << 16 | 1U << 30);
}
#endif

static const Kernels *kernels_of(UeCpuPath path) {
#if defined(CPU_IS_X86)
    if (path == UE_CPU_AVX512 && has_avx512()) return &AVX512_KERNELS;
    if (path == UE_CPU_AVX2 && has_avx2()) return &AVX2_KERNELS;
    if (path == UE_CPU_SSE2) return &SSE2_KERNELS;
#elif defined(CPU_IS_ARM64)
    if (path == UE_CPU_NEON) return &NEON_KERNELS;
#endif
    return path == UE_CPU_PORTABLE ? &PORTABLE_KERNELS : NULL;
}

static UeCpuPath fastest_allowed = UE_CPU_AVX512;

bool ue_cpu_supports(UeCpuPath path) { return kernels_of(path) != NULL; }

bool ue_cpu_select(UeCpuPath path) {
    if (!ue_cpu_supports(path)) return false;
    fastest_allowed = path;
    return true;
}

UeCpuPath ue_cpu_selected(void) {
    UeCpuPath path = fastest_allowed;
    while (!ue_cpu_supports(path)) path = (UeCpuPath)(path - 1);
    return path;
}

const Kernels *cpu_kernels(void) { return kernels_of(ue_cpu_selected()); }
